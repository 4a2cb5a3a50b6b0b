#include "exact/kernels.hpp"

#include <algorithm>
#include <bit>
#include <limits>
#include <utility>

#include "exact/real.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "exact/kernels.cpp"
#include <hwy/foreach_target.h>  // Includes this file again for each instruction set.

#include <hwy/highway.h>
#include <type_traits>

HWY_BEFORE_NAMESPACE();
namespace aggoracle::exact::HWY_NAMESPACE {
namespace {

#if HWY_NATIVE_FMA && HWY_HAVE_FLOAT64 && !HWY_HAVE_SCALABLE

namespace hn = hwy::HWY_NAMESPACE;
constexpr hn::CappedTag<double, 8> reals;
constexpr hn::RebindToUnsigned<decltype(reals)> words;
constexpr hn::Repartition<std::uint32_t, decltype(reals)> half_words;
using Reals = hn::Vec<decltype(reals)>;
using Words = hn::Vec<decltype(words)>;

constexpr std::size_t lanes = hn::MaxLanes(reals);
// A rung starts at 1.5 * 2^52 units, and keeps its last place while it moves by up to 2^51.
constexpr int room_bits = 51;
constexpr std::size_t terms_in_a_rung = 1 << (room_bits - rung_bits);

HWY_INLINE Words bits_of(Reals values) { return hn::BitCast(words, values); }

HWY_INLINE std::uint64_t or_of_lanes(Words values) {
  HWY_ALIGN std::uint64_t each[lanes];
  hn::Store(values, words, each);
  std::uint64_t all = 0;
  for (const std::uint64_t lane : each) {
    all |= lane;
  }
  return all;
}

/// a - b on the multipliers, which on some processors would idle beside the adders.
HWY_INLINE Reals fused_sub(Reals a, Reals b) { return hn::NegMulAdd(b, hn::Set(reals, 1), a); }

/// Calls `step` with the first row of each vector, and empties the ladders before they can
/// overflow. Unrolled, the loops would run out of registers.
template <class Step, class... Ladders>
HWY_INLINE void for_each_vector(std::size_t size, Step step, Ladders&... ladders) {
  for (std::size_t first = 0; first < size;) {
    const std::size_t full = std::min(size, first + terms_in_a_rung * lanes);
    for (; first < full; first += lanes) {
      step(first);
    }
    (ladders.empty_rungs(), ...);
  }
}

/// Unrolled, so that the rungs stay in registers.
template <int Height, class Step>
HWY_INLINE void for_each_rung(Step step) {
  [&]<int... Rung>(std::integer_sequence<int, Rung...>) HWY_ATTR __attribute__((always_inline)) {
    (step(Rung), ...);
  }(std::make_integer_sequence<int, Height>());
}

template <int Height, int RungBits = rung_bits>
class Ladder {
 public:
  using Shares = std::array<Reals, Height>;

  HWY_INLINE explicit Ladder(int ceiling) : ceiling_(ceiling) {
    for_each_rung<Height>([&](int rung) HWY_ATTR {
      rungs_[rung] = bias(rung);
      counts_[rung] = hn::Zero(words);
    });
  }

  /// Gives the share of the term that each rung took.
  HWY_INLINE Shares add(Reals term) {
    Shares shares;
    for_each_rung<Height - 1>([&](int rung) HWY_ATTR {
      const Reals before = std::exchange(rungs_[rung], hn::Add(rungs_[rung], term));
      shares[rung] = hn::Sub(rungs_[rung], before);
      term = fused_sub(term, shares[rung]);
    });
    shares.back() = term;
    rungs_.back() = hn::Add(rungs_.back(), term);
    return shares;
  }

  /// Takes the shares of another ladder with the same units, each times 1 or -1.
  HWY_INLINE void add(const Shares& shares, Reals signs) {
    for_each_rung<Height>(
        [&](int rung) HWY_ATTR { rungs_[rung] = hn::MulAdd(shares[rung], signs, rungs_[rung]); });
  }

  /// For two rungs, and a product that needs no more: what the first leaves then fits a double.
  HWY_INLINE void add_short_product(Reals a, Reals b) {
    const Reals before = std::exchange(rungs_[0], hn::MulAdd(a, b, rungs_[0]));
    rungs_[1] = hn::Add(rungs_[1], hn::MulAdd(a, b, hn::Sub(before, rungs_[0])));
  }

  /// The lowest set bit of any partial sum is the lowest of any share.
  HWY_INLINE void collect_bits(std::array<Words, Height>& bits) const {
    for_each_rung<Height>([&](int rung)
                              HWY_ATTR { bits[rung] = hn::Or(bits[rung], bits_of(rungs_[rung])); });
  }

  /// Within a binade, the bits of a double count its units.
  HWY_INLINE void empty_rungs() {
    for_each_rung<Height>([&](int rung) HWY_ATTR {
      counts_[rung] = hn::Add(counts_[rung], hn::Sub(bits_of(rungs_[rung]), bits_of(bias(rung))));
      rungs_[rung] = bias(rung);
    });
  }

  [[nodiscard]] HWY_INLINE Rungs totals() const {
    Rungs all{};
    for_each_rung<Height>([&](int rung) HWY_ATTR {
      const std::uint64_t total = hn::GetLane(hn::SumOfLanes(words, counts_[rung]));
      all[rung] = {static_cast<std::int64_t>(total), unit(rung)};
    });
    return all;
  }

 private:
  /// What a rung hands down is at most half of its unit.
  [[nodiscard]] int unit(int rung) const { return ceiling_ - RungBits - rung * (RungBits + 1); }
  [[nodiscard]] HWY_INLINE Reals bias(int rung) const {
    return hn::Set(reals, 3 * power_of_two(unit(rung) + room_bits));
  }

  std::array<Reals, Height> rungs_;
  std::array<Words, Height> counts_;
  int ceiling_;
};

/// A product is its rounded value plus an error, which a fused multiply-add gives exactly.
template <int Height>
class Products {
 public:
  HWY_INLINE explicit Products(int ceiling)
      : rounded_(ceiling), errors_(ceiling - product_error_bits) {}

  HWY_INLINE void add(Reals a, Reals b) {
    const Reals product = hn::Mul(a, b);
    rounded_.add(product);
    errors_.add(hn::MulSub(a, b, product));
  }

  HWY_INLINE void empty_rungs() {
    rounded_.empty_rungs();
    errors_.empty_rungs();
  }

  [[nodiscard]] HWY_INLINE ProductSums totals() const {
    return {rounded_.totals(), errors_.totals()};
  }

 private:
  Ladder<Height> rounded_;
  Ladder<Height> errors_;
};

template <>
class Products<1> {
 public:
  HWY_INLINE explicit Products(int ceiling) : ladder_(ceiling) {}
  HWY_INLINE void add(Reals a, Reals b) { ladder_.add_short_product(a, b); }
  HWY_INLINE void empty_rungs() { ladder_.empty_rungs(); }
  [[nodiscard]] HWY_INLINE ProductSums totals() const { return {.rounded = ladder_.totals()}; }

 private:
  Ladder<2> ladder_;
};

/// Finds places from the top halves of the magnitudes' bits, which order as the magnitudes do.
class PlaceFinder {
 public:
  HWY_INLINE PlaceFinder() : least_(hn::BitCast(half_words, ones())), most_(hn::Zero(half_words)) {}

  HWY_INLINE void add(Reals magnitudes) {
    most_ = hn::Max(most_, hn::BitCast(half_words, magnitudes));
    // With 1 taken off, 0 wraps around to the largest.
    least_ = hn::Min(least_, hn::BitCast(half_words, hn::Add(bits_of(magnitudes), ones())));
  }

  [[nodiscard]] HWY_INLINE int ceiling() const {
    return first_of(hn::MaxOfLanes(words, hn::BitCast(words, most_))).ceiling();
  }
  [[nodiscard]] HWY_INLINE int finest() const {
    return first_of(hn::MinOfLanes(words, hn::BitCast(words, least_))).exponent;
  }

 private:
  static HWY_INLINE Words ones() { return hn::Set(words, ~std::uint64_t{0}); }
  static HWY_INLINE Real first_of(Words bits) {
    return Real(std::bit_cast<double>(hn::GetLane(bits)));
  }

  hn::Vec<decltype(half_words)> least_;
  hn::Vec<decltype(half_words)> most_;
};

/// The same from the squares, which spares the magnitudes. A 0 has no place that would fit.
class PlacesOfRoots {
 public:
  HWY_INLINE PlacesOfRoots() : least_(hn::Set(half_words, ~0U)), most_(hn::Zero(half_words)) {}

  HWY_INLINE void add(Reals squares) {
    most_ = hn::Max(most_, hn::BitCast(half_words, squares));
    least_ = hn::Min(least_, hn::BitCast(half_words, squares));
  }

  [[nodiscard]] HWY_INLINE int ceiling() const {
    return root_ceiling(hn::MaxOfLanes(words, hn::BitCast(words, most_)));
  }
  [[nodiscard]] HWY_INLINE int finest() const {
    return root_ceiling(hn::MinOfLanes(words, hn::BitCast(words, least_))) - 1 -
           Real::fraction_bits;
  }

 private:
  /// No square rounds across a power of four.
  static HWY_INLINE int root_ceiling(Words bits) {
    return (Real(std::bit_cast<double>(hn::GetLane(bits))).ceiling() + 1) >> 1;
  }

  hn::Vec<decltype(half_words)> least_;
  hn::Vec<decltype(half_words)> most_;
};

template <int Height>
HWY_INLINE Reals term_at(const Operand& x, std::size_t row) {
  const Reals values = hn::LoadU(reals, &x.values[row]);
  return Height == 1 ? hn::Sub(values, hn::Set(reals, x.centre)) : values;
}

HWY_INLINE std::uint64_t lowest_bits(Words bits) {
  return or_of_lanes(bits) % (std::uint64_t{1} << room_bits);
}

/// A column's sums on one rung.
class Centred {
 public:
  static constexpr int height = 1;

  HWY_INLINE explicit Centred(const Operand& x)
      : values_(x.places.ceiling), squares_(2 * x.places.ceiling), bits_{hn::Zero(words)} {}

  /// Gives the terms that it added.
  HWY_INLINE Reals add(const Operand& x, std::size_t row) {
    prefetch_after(&x.values[row]);
    const Reals term = term_at<1>(x, row);
    seen_.add(hn::Abs(term));
    values_.add(term);
    values_.collect_bits(bits_);
    squares_.add(term, term);
    return term;
  }

  HWY_INLINE void empty_rungs() {
    values_.empty_rungs();
    squares_.empty_rungs();
  }

  [[nodiscard]] HWY_INLINE ColumnSums totals(const Operand& x) const {
    // Values close to a centre have nearly its last place, so only the ceiling is in question.
    if (seen_.ceiling() > x.places.ceiling) {
      return {};
    }
    return {{}, values_.totals(), squares_.totals(), {lowest_bits(bits_[0])}, true};
  }

 private:
  Ladder<1> values_;
  Products<1> squares_;
  PlaceFinder seen_;
  std::array<Words, 1> bits_;
};

/// A column's sums on several rungs.
template <int Height, bool Lean>
class Spread {
 public:
  static constexpr int height = Height;

  HWY_INLINE explicit Spread(const Operand& x)
      : magnitudes_(x.places.ceiling), values_(x.places.ceiling), squares_(2 * x.places.ceiling) {
    bits_.fill(hn::Zero(words));
  }

  /// Gives the terms that it added.
  HWY_INLINE Reals add(const Operand& x, std::size_t row) {
    prefetch_after(&x.values[row]);
    const Reals term = term_at<Height>(x, row);
    magnitudes_.add(values_.add(term), hn::CopySignToAbs(hn::Set(reals, 1), term));
    if constexpr (Lean) {
      seen_.add(hn::Mul(term, term));
    } else {
      seen_.add(hn::Abs(term));
      values_.collect_bits(bits_);
    }
    squares_.add(term, term);
    return term;
  }

  HWY_INLINE void empty_rungs() { squares_.empty_rungs(); }

  [[nodiscard]] HWY_INLINE ColumnSums totals(const Operand& x) {
    magnitudes_.empty_rungs();
    values_.empty_rungs();
    const int finest = seen_.finest();
    if (seen_.ceiling() > x.places.ceiling || finest < x.places.finest) {
      return {};
    }
    ColumnSums sums{magnitudes_.totals(), values_.totals(), squares_.totals(), {}, true, finest};
    if constexpr (!Lean) {
      for_each_rung<Height>([&](int rung) HWY_ATTR { sums.bits[rung] = lowest_bits(bits_[rung]); });
    }
    return sums;
  }

 private:
  /// Values need half the reach of their products, so their rungs have room for a whole block.
  static constexpr int value_bits = room_bits - std::countr_zero(block_size);
  static_assert(2 * (Height * (value_bits + 1) - 1) >= widest_spans(Height));

  Ladder<Height, value_bits> magnitudes_;
  Ladder<Height, value_bits> values_;
  Products<Height> squares_;
  std::conditional_t<Lean, PlacesOfRoots, PlaceFinder> seen_;
  std::array<Words, Height> bits_;
};

template <class Sums>
HWY_FLATTEN ColumnSums column(const Operand& x) {
  Sums sums(x);
  const auto add = [&](std::size_t row) HWY_ATTR
      __attribute__((always_inline)) { sums.add(x, row); };
  for_each_vector(x.values.size(), add, sums);
  return sums.totals(x);
}

template <class Sums>
HWY_FLATTEN PairSums pair(const Operand& y, const Operand& x) {
  Sums ys(y);
  Sums xs(x);
  Products<Sums::height> both(y.places.ceiling + x.places.ceiling);
  const auto add = [&](std::size_t row) HWY_ATTR
      __attribute__((always_inline)) { both.add(ys.add(y, row), xs.add(x, row)); };
  for_each_vector(x.values.size(), add, ys, xs, both);
  return {ys.totals(y), xs.totals(x), both.totals()};
}

template <int Height>
HWY_FLATTEN ProductSums products(const Operand& y, const Operand& x) {
  Products<Height> sums(y.places.ceiling + x.places.ceiling);
  const auto add = [&](std::size_t row)
                       HWY_ATTR { sums.add(term_at<Height>(y, row), term_at<Height>(x, row)); };
  for_each_vector(x.values.size(), add, sums);
  return sums.totals();
}

HWY_FLATTEN Extent extent(std::span<const double> values) {
  PlaceFinder seen;
  Reals least = hn::Set(reals, values[0]);
  Reals most = least;
  for_each_vector(values.size(), [&](std::size_t row) HWY_ATTR {
    const Reals each = hn::LoadU(reals, &values[row]);
    seen.add(hn::Abs(each));
    least = hn::Min(least, each);
    most = hn::Max(most, each);
  });
  return {{seen.ceiling(), seen.finest()},
          hn::GetLane(hn::MinOfLanes(reals, least)),
          hn::GetLane(hn::MaxOfLanes(reals, most))};
}

template <std::size_t Index>
constexpr LadderKernels ladder{column<Spread<ladder_heights[Index], false>>,
                               products<ladder_heights[Index]>};

const Kernels* kernels() {
  using Lean = Spread<2, true>;
  static constexpr Kernels table{
      extent,
      column<Lean>,
      {pair<Centred>, pair<Lean>},
      {{{column<Centred>, products<1>}, ladder<1>, ladder<2>, ladder<3>}}};
  return &table;
}

#else

const Kernels* kernels() { return nullptr; }

#endif

}  // namespace
}  // namespace aggoracle::exact::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace aggoracle::exact {
namespace {

HWY_EXPORT(kernels);

/// Tries the arithmetic, since no portable call tells whether subnormals are flushed.
bool has_default_arithmetic() {
  const volatile double least = std::numeric_limits<double>::denorm_min();
  const volatile double one = 1;
  return std::bit_cast<std::uint64_t>(least + least) == 2 && one + 0x1p-60 == one - 0x1p-60;
}

}  // namespace

const Kernels* chosen_kernels() { return HWY_DYNAMIC_DISPATCH(kernels)(); }

bool kernels_are_exact() { return chosen_kernels() != nullptr && has_default_arithmetic(); }

}  // namespace aggoracle::exact
#endif
