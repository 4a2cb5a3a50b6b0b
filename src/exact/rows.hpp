#pragma once

#include <bit>
#include <cstdint>

#include "exact/real.hpp"
#include "exact/state.hpp"

// Adds one row at a time. This takes any input, so every faster method can fall back on it.
namespace aggoracle::exact {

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
    column.note_bits(real.mantissa, real.exponent);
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

/// These too leave the count of rows to the caller.
template <class X>
[[gnu::always_inline]] inline void add_row(State& state, X x) {
  add_value(state.x, x);
}

template <class Y, class X>
void add_row(State& state, Y y, X x) {
  add_value(state.pair->y, y);
  add_value(state.x, x);
  add_product(*state.pair, y, x);
}

}  // namespace aggoracle::exact
