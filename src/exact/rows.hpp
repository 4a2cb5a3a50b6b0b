#pragma once

#include <bit>
#include <cstdint>

#include "exact/state.hpp"

// Adds one row at a time. This takes any input, so every faster method can fall back on it.
namespace aggoracle::exact {

/// A double as ±mantissa * 2^exponent.
struct Real {
  static constexpr int fraction_bits = 52;
  static constexpr int min_exponent = -1074;
  static constexpr int non_finite_exponent = 972;

  explicit Real(double value) {
    const auto bits = std::bit_cast<std::uint64_t>(value);
    // A subnormal has the exponent of the smallest normal number, and no hidden bit.
    const std::uint64_t steps = std::max<std::uint64_t>(bits << 1 >> (fraction_bits + 1), 1) - 1;
    mantissa = (bits << 1 >> 1) - (steps << fraction_bits);
    exponent = static_cast<int>(steps) + min_exponent;
    negative = bits >> (limb_bits - 1) != 0;
  }

  [[nodiscard]] bool finite() const { return exponent != non_finite_exponent; }
  [[nodiscard]] int grain() const { return exponent + std::countr_zero(mantissa); }

  Limb mantissa;
  int exponent;
  bool negative;
};

inline void count_non_finite(ColumnState& column, Real value) {
  ++(std::has_single_bit(value.mantissa) ? column.infinities[value.negative] : column.nans);
}

/// Adds a value to its column, but not to the count of rows.
[[gnu::always_inline]] inline void add_value(ColumnState& column, double value) {
  const Real real(value);
  if (!real.finite()) [[unlikely]] {
    count_non_finite(column, real);
  } else if (real.mantissa != 0) {
    const Uint128 square = Uint128{real.mantissa} * real.mantissa;
    column.by_sign[real.negative].add(Term<1>({real.mantissa}, real.exponent).digits());
    column.squares.add(Term(limbs_of(square), 2 * real.exponent).digits());
    column.grain = std::min(column.grain, real.grain());
  }
}

void add_value(ColumnState& column, Int128 units);

[[gnu::always_inline]] inline void add_product(PairState& pair, double y, double x) {
  const Real a(y);
  const Real b(x);
  const Uint128 product = Uint128{a.mantissa} * b.mantissa;
  if (product != 0 && a.finite() && b.finite()) {
    pair.products.add(
        Term(limbs_of(product), a.exponent + b.exponent, a.negative != b.negative).digits());
  }
}

void add_product(PairState& pair, double y, Int128 x);
void add_product(PairState& pair, Int128 y, double x);
void add_product(PairState& pair, Int128 y, Int128 x);

inline Uint128 magnitude(Int128 value) {
  return value < 0 ? -static_cast<Uint128>(value) : static_cast<Uint128>(value);
}

/// value * 2^exponent.
inline Term<2> term_of(Int128 value, int exponent) {
  return {limbs_of(magnitude(value)), exponent, value < 0};
}

}  // namespace aggoracle::exact
