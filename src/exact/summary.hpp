#pragma once

#include <cstdint>
#include <limits>

#include "aggoracle/moments.hpp"

namespace aggoracle::exact {

// Products of two sums of squares reach 2^±4300, and bounds need bits beyond a double's last one.
static_assert(std::numeric_limits<long double>::digits >= 64 &&
              std::numeric_limits<long double>::max_exponent >= 16384);

/// In the sums, a NaN or an infinity stands as 0.
struct ColumnSummary {
  long double sum = 0;
  long double abs_sum = 0;
  long double squares = 0;
  long double scatter = 0;  ///< n * squares - sum^2
  std::uint64_t nans = 0;
  std::uint64_t positive_infinities = 0;
  std::uint64_t negative_infinities = 0;
  /// Every finite value is a multiple of 2^grain. The largest such power, except after subtract().
  /// `no_grain` for decimals of a scale above 0, `any_grain` when all values are zero.
  int grain = any_grain;

  static constexpr int no_grain = -100000;
  static constexpr int any_grain = 100000;
};

/// Each number is the exact one rounded to odd at 64 bits: its sign is right, it is zero only if
/// the exact one is, and a cast to double gives the correctly rounded value.
struct Summary {
  std::uint64_t n = 0;
  bool paired = false;  ///< False while n is 0.
  ColumnSummary x;
  ColumnSummary y;
  long double coscatter = 0;  ///< n * (sum of x*y) - (sum of x) * (sum of y)
};

/// Quick enough to call for each of a million groups.
Summary summarize(const Moments& moments);

}  // namespace aggoracle::exact
