#include "column.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <type_traits>

#include "aggoracle/error.hpp"

namespace aggoracle::python {
namespace {

std::size_t rows_of(const Column& column) {
  std::size_t rows = 0;
  for (const Chunk& chunk : column.chunks) {
    rows += chunk.size;
  }
  return rows;
}

/// Reads a column in runs. Doubles that lie side by side are not copied.
class Cursor {
 public:
  explicit Cursor(const Column& column) : column_(column) {}

  /// The most rows that the next take() can give, and 0 at the end.
  std::size_t ready() {
    constexpr std::size_t most_rows = 1U << 16U;
    while (index_ < column_.chunks.size() && row_ == chunk().size) {
      ++index_;
      row_ = 0;
    }
    return index_ < column_.chunks.size() ? std::min(chunk().size - row_, most_rows) : 0;
  }

  /// Valid until the next call.
  Values take(std::size_t count) {
    Values values =
        std::visit([&](auto zero) { return numbers<decltype(zero)>(count); }, column_.element);
    values.valid = validity(count);
    row_ += count;
    return values;
  }

 private:
  [[nodiscard]] const Chunk& chunk() const { return column_.chunks[index_]; }

  [[nodiscard]] const std::byte* address(std::size_t offset) const {
    return chunk().data + static_cast<std::ptrdiff_t>(row_ + offset) * chunk().stride;
  }

  template <class From, class To>
  std::span<const To> converted(std::size_t count, std::vector<To>& buffer) const {
    buffer.resize(count);
    for (std::size_t i = 0; i < count && chunk().data != nullptr; ++i) {
      From value;
      std::memcpy(&value, address(i), sizeof value);
      buffer[i] = +value;
    }
    return buffer;
  }

  template <class T>
  Values numbers(std::size_t count) {
    if (std::is_same_v<T, double> && chunk().stride == sizeof(double) &&
        reinterpret_cast<std::uintptr_t>(chunk().data) % alignof(double) == 0) {
      return {.reals = {reinterpret_cast<const double*>(address(0)), count}};
    }
    if constexpr (std::is_floating_point_v<T>) {
      return {.reals = converted<T>(count, reals_)};
    } else {
      return {.units = converted<T>(count, units_), .scale = column_.scale};
    }
  }

  std::span<const std::uint8_t> validity(std::size_t count) {
    if (chunk().valid_bytes != nullptr) {
      return {chunk().valid_bytes + row_, count};
    }
    const std::uint8_t* bits = chunk().valid_bits;
    if (chunk().data != nullptr && bits == nullptr) {
      return {};
    }
    valid_.assign(count, 0);
    for (std::size_t i = 0, bit = chunk().first_bit + row_; i < count && bits != nullptr;
         ++i, ++bit) {
      valid_[i] = static_cast<std::uint8_t>(bits[bit / 8] & (1U << bit % 8));
    }
    return valid_;
  }

  const Column& column_;
  std::size_t index_ = 0;
  std::size_t row_ = 0;
  std::vector<double> reals_;
  std::vector<Int128> units_;
  std::vector<std::uint8_t> valid_;
};

}  // namespace

Moments moments_of(const Column& x) {
  Moments moments;
  Cursor xs(x);
  while (const std::size_t count = xs.ready()) {
    moments.add(xs.take(count));
  }
  return moments;
}

Moments moments_of(const Column& y, const Column& x) {
  if (rows_of(y) != rows_of(x)) {
    throw InputError(fmt::format("the columns differ in length: y has {} rows and x has {}",
                                 rows_of(y), rows_of(x)));
  }
  Moments moments;
  Cursor ys(y);
  Cursor xs(x);
  while (const std::size_t count = std::min(ys.ready(), xs.ready())) {
    moments.add_pairs(ys.take(count), xs.take(count));
  }
  return moments;
}

}  // namespace aggoracle::python
