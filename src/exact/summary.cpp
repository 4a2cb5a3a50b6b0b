#include "exact/summary.hpp"

#include <bit>
#include <cmath>

#include "exact/real.hpp"
#include "exact/state.hpp"

namespace aggoracle::exact {
namespace {

/// ldexp is a slow call, and most exponents are those of a double.
long double times_power_of_two(long double value, int exponent) {
  return std::abs(exponent) <= max_power ? value * power_of_two(exponent)
                                         : std::ldexp(value, exponent);
}

/// number * 2^exponent, rounded to odd. The number is trimmed and not zero.
long double round_to_odd(Digits number, int exponent) {
  const int top = number.size - 1;
  const int shift = std::countl_zero(number.limbs[top]);
  const Limb next = top > 0 ? number.limbs[top - 1] : 0;
  const Uint128 head = (Uint128{number.limbs[top]} << limb_bits | next) << shift;
  const bool inexact = static_cast<Limb>(head) != 0 || top > 1;
  const Limb mantissa = static_cast<Limb>(head >> limb_bits) | Limb{inexact};
  const long double size = times_power_of_two(static_cast<long double>(mantissa),
                                              limb_bits * (number.low + top) - shift + exponent);
  return number.negative ? -size : size;
}

Scratch power_of_five(int exponent) {
  constexpr int most_in_a_limb = 27;
  Limb factor = 1;
  for (int i = 0; i < std::min(exponent, most_in_a_limb); ++i) {
    factor *= 5;
  }
  if (exponent <= most_in_a_limb) {
    return Scratch({&factor, 1});
  }
  return Scratch::product(power_of_five(exponent - most_in_a_limb).digits().trimmed(),
                          {&factor, 1});
}

/// number / 10^decimals, rounded to odd.
long double rounded(Digits number, int decimals) {
  number = number.trimmed();
  if (number.size == 0) {
    return 0;
  }
  if (decimals == 0) {
    return round_to_odd(number, 0);
  }
  const Scratch quotient = Scratch::quotient(number, power_of_five(decimals).digits().trimmed());
  return round_to_odd(quotient.digits().trimmed(), -decimals);
}

void summarize_column(const ColumnState& column, Digits sum, Limb n, ColumnSummary& summary) {
  const int decimals = column.decimals();
  const Digits squares = column.squares.digits();
  summary.sum = rounded(sum, decimals);
  summary.abs_sum = rounded(column.abs_sum().digits(), decimals);
  summary.squares = rounded(squares, 2 * decimals);
  summary.scatter = rounded(scatter(n, squares, sum, sum).digits(), 2 * decimals);
  summary.nans = column.nans;
  summary.positive_infinities = column.infinities[0];
  summary.negative_infinities = column.infinities[1];
  if (summary.abs_sum != 0) {
    summary.grain = decimals == 0 ? column.grain : ColumnSummary::no_grain;
  }
}

}  // namespace

Summary summarize(const Moments& moments) {
  const State& state = State::of(moments);
  Summary summary;
  summary.n = state.n;
  summary.paired = state.paired();
  const Scratch x_sum = state.x.sum();
  summarize_column(state.x, x_sum.digits(), state.n, summary.x);
  if (summary.paired) {
    const auto& [y, products] = *state.pair;
    const Scratch y_sum = y.sum();
    summarize_column(y, y_sum.digits(), state.n, summary.y);
    summary.coscatter =
        rounded(scatter(state.n, products.digits(), x_sum.digits(), y_sum.digits()).digits(),
                state.x.decimals() + y.decimals());
  }
  return summary;
}

}  // namespace aggoracle::exact
