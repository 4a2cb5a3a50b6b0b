#include "exact/totals.hpp"

#include "exact/state.hpp"

namespace aggoracle::exact {
namespace {

/// number / 10^decimals.
mpq_class fraction(Digits number, int decimals) {
  number = number.trimmed();
  mpq_class result;
  mpz_import(result.get_num_mpz_t(), number.size, -1, sizeof(Limb), 0, 0, number.limbs);
  if (decimals > 0) {
    mpz_ui_pow_ui(result.get_den_mpz_t(), 10, decimals);
    result.canonicalize();
  }
  const int exponent = limb_bits * number.low;
  if (exponent >= 0) {
    result <<= exponent;
  } else {
    result >>= -exponent;
  }
  if (number.negative) {
    result = -result;
  }
  return result;
}

ColumnTotals column_totals(const ColumnState& column) {
  const int decimals = column.decimals();
  return {.sum = fraction(column.sum().digits(), decimals),
          .abs_sum = fraction(column.abs_sum().digits(), decimals),
          .squares = fraction(column.squares.digits(), 2 * decimals)};
}

}  // namespace

Totals totals(const Moments& moments) {
  const State& state = State::of(moments);
  Totals result{.x = column_totals(state.x)};
  if (state.paired()) {
    const auto& [y, products] = *state.pair;
    result.y = column_totals(y);
    result.products = fraction(products.digits(), state.x.decimals() + y.decimals());
  }
  return result;
}

}  // namespace aggoracle::exact
