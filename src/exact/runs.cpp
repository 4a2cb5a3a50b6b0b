#include "exact/runs.hpp"

#include <array>
#include <memory>
#include <optional>
#include <string>
#include <type_traits>

#include "aggoracle/error.hpp"
#include "exact/bins.hpp"
#include "exact/integers.hpp"
#include "exact/ladders.hpp"
#include "exact/rows.hpp"

namespace aggoracle::exact {
namespace {

int scale_of(const Values& values) { return values.units.empty() ? real_scale : values.scale; }

template <class T>
using Block = std::span<const T>;

/// Adds the blocks of one run, which hold no NULL. It tries Ladders, then Integers, then bins, and
/// last a row at a time. Its methods take the block of x, or those of y and x.
class BlockAdder {
 public:
  BlockAdder(State& state, std::size_t run_size)
      : state_(state), bins_pay_(run_size >= least_for_bins) {
    if (run_size >= least_for_ladders && kernels_are_exact()) {
      ladders_.emplace(
          Forms<Ladders>{Ladders(state.pair ? state.pair->y : state.x), Ladders(state.x)});
    }
  }

  template <class... T>
  void add(std::size_t size, const T*... columns) {
    constexpr bool all_reals = (std::is_same_v<T, double> && ...);
    state_.n += size;
    if constexpr (all_reals) {
      if (blocks_for_bins_ > 0) {
        --blocks_for_bins_;
        return add_to_bins(Block<T>(columns, size)...);
      }
      const std::size_t head = size - size % kernel_step;
      if (ladders_ && head >= least_for_ladders && add_as(*ladders_, Block<T>(columns, head)...)) {
        ((columns += head), ...);
        size -= head;
        failures_ = 0;
      }
    }
    Forms<Integers> integers;
    if (size >= least_for_integers && add_as(integers, Block<T>(columns, size)...)) {
      return;
    }
    if constexpr (all_reals) {
      if (bins_pay_ && size >= kernel_step) {
        // Finding that the other methods fail costs half as much as the bins do. One odd block
        // should not hold them off, but each failure in a row does so for longer.
        blocks_for_bins_ = std::min(failures_++, most_blocks_for_bins);
        return add_to_bins(Block<T>(columns, size)...);
      }
    }
    for (std::size_t row = 0; row < size; ++row) {
      add_row(state_, columns[row]...);
    }
  }

  void finish() {
    if (bins_) {
      bins_->x.flush(state_.x);
    }
    if (bins_ && state_.pair) {
      bins_->y.flush(state_.pair->y);
      bins_->products.flush(state_.pair->products);
    }
  }

 private:
  // Below these numbers of rows, setting a method up costs more than it saves.
  static constexpr std::size_t least_for_integers = 3;
  static constexpr std::size_t least_for_ladders = 2 * kernel_step;
  static constexpr std::size_t least_for_bins = 2048;
  static constexpr std::size_t most_blocks_for_bins = 32;

  struct Bins {
    ColumnBins x;
    ColumnBins y;
    ProductBins products;
  };

  template <class Form>
  struct Forms {
    Form y;
    Form x;
  };

  template <class Form, class X>
  bool add_as(Forms<Form>& forms, Block<X> x) {
    if (!forms.x.load(x)) {
      return false;
    }
    forms.x.add_sums(state_.x, state_.keep.squares);
    return true;
  }

  template <class Form, class Y, class X>
  bool add_as(Forms<Form>& forms, Block<Y> y, Block<X> x) {
    if constexpr (std::is_same_v<Form, Ladders>) {
      if (!forms.x.load(x, forms.y, y)) {
        return false;
      }
    } else if (!forms.y.load(y) || !forms.x.load(x)) {
      return false;
    }
    forms.x.add_sums(state_.x, state_.keep.squares);
    forms.y.add_sums(state_.pair->y, state_.keep.squares);
    if (state_.keep.squares) {
      forms.x.add_products(forms.y, state_.pair->products);
    }
    return true;
  }

  void add_to_bins(Block<double> x) {
    if (!bins_) {
      bins_ = std::make_unique<Bins>();
    }
    bins_->x.add(x, state_.keep.squares, state_.x);
  }

  void add_to_bins(Block<double> y, Block<double> x) {
    add_to_bins(x);
    bins_->y.add(y, state_.keep.squares, state_.pair->y);
    if (state_.keep.squares) {
      bins_->products.add(y, x, state_.pair->products);
    }
  }

  State& state_;
  bool bins_pay_;
  std::size_t failures_ = 0;
  std::size_t blocks_for_bins_ = 0;
  std::optional<Forms<Ladders>> ladders_;
  std::unique_ptr<Bins> bins_;
};

/// The rows of a block that count, packed together.
template <class T>
class Packed {
 public:
  Packed(const T* values, std::span<const std::uint8_t> valid) {
    std::size_t kept = 0;
    const std::size_t size = valid.size();
#pragma GCC unroll 4
    for (std::size_t row = 0; row < size; ++row) {
      values_[kept] = values[row];
      kept += valid[row] != 0 ? 1 : 0;
    }
  }

  [[nodiscard]] const T* data() const { return values_.data(); }

 private:
  std::array<T, block_size> values_;
};

using Flags = std::span<const std::uint8_t>;

/// Says which rows of a block count, given the flags of up to two columns.
class Validity {
 public:
  Validity(Flags y, Flags x) : y_(y.empty() ? x : y), x_(x.empty() ? y : x) {}

  /// Empty if all of them do.
  Flags of_block(std::size_t first, std::size_t size) {
    if (x_.empty()) {
      return {};
    }
    if (x_.data() == y_.data()) {
      return x_.subspan(first, size);
    }
    for (std::size_t row = 0; row < size; ++row) {
      both_[row] = std::min(y_[first + row], x_[first + row]);
    }
    return {both_.data(), size};
  }

 private:
  Flags y_;
  Flags x_;
  std::array<std::uint8_t, block_size> both_;
};

template <class... T>
void add_blocks(State& state, std::size_t rows, Validity& validity, const T*... columns) {
  BlockAdder adder(state, rows);
  for (std::size_t first = 0; first < rows; first += block_size) {
    const std::size_t size = std::min(block_size, rows - first);
    const Flags valid = validity.of_block(first, size);
    const auto nulls = static_cast<std::size_t>(std::ranges::count(valid, 0));
    state.nulls += nulls;
    if (nulls == 0) {
      adder.add(size, (columns + first)...);
    } else {
      adder.add(size - nulls, Packed(columns + first, valid).data()...);
    }
  }
  adder.finish();
}

template <class Visit>
void visit_numbers(const Values& values, Visit visit) {
  if (values.units.empty()) {
    visit(values.reals);
  } else {
    visit(values.units);
  }
}

}  // namespace

std::size_t checked_size(const Values& values) {
  const std::size_t size = values.reals.size() + values.units.size();
  if (!values.reals.empty() && !values.units.empty()) {
    throw InputError("a column holds doubles or units, not both");
  }
  if (!values.valid.empty() && values.valid.size() != size) {
    throw InputError("a column of " + std::to_string(size) + " values has " +
                     std::to_string(values.valid.size()) + " validity flags");
  }
  if (values.scale < 0 || values.scale > max_scale) {
    throw InputError("a decimal's scale must be from 0 to " + std::to_string(max_scale) + ", not " +
                     std::to_string(values.scale));
  }
  return size;
}

std::size_t checked_size(const Values& y, const Values& x) {
  const std::size_t y_size = checked_size(y);
  const std::size_t x_size = checked_size(x);
  if (y_size != x_size) {
    throw InputError("the columns differ in length: y has " + std::to_string(y_size) +
                     " rows and x has " + std::to_string(x_size));
  }
  return x_size;
}

Values slice(const Values& values, std::size_t first, std::size_t count) {
  const auto part = [&](auto all) { return all.empty() ? all : all.subspan(first, count); };
  return {part(values.reals), part(values.units), values.scale, part(values.valid)};
}

void add_run(State& state, const Values& x) {
  if (const std::size_t rows = checked_size(x); rows > 0) {
    state.expect(scale_of(x));
    Validity validity({}, x.valid);
    visit_numbers(x, [&](auto xs) { add_blocks(state, rows, validity, xs.data()); });
  }
}

void add_run(State& state, const Values& y, const Values& x) {
  if (const std::size_t rows = checked_size(y, x); rows > 0) {
    state.expect(scale_of(y), scale_of(x));
    Validity validity(y.valid, x.valid);
    visit_numbers(y, [&](auto ys) {
      visit_numbers(x, [&](auto xs) { add_blocks(state, rows, validity, ys.data(), xs.data()); });
    });
  }
}

}  // namespace aggoracle::exact
