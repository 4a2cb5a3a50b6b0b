#pragma once

#include <limits>

#include "aggoracle/oracle.hpp"
#include "oracle/interval.hpp"

namespace aggoracle::oracle {

/// The constants of an engine's floating-point format.
struct Arithmetic {
  Real u;    ///< The unit roundoff.
  Real eta;  ///< What a product or quotient can lose to underflow.
  Real min_normal;
  Real max;
  /// How many of a long run of roundings add up, in a sum or a mean and in a sum of products. A
  /// proof must let all of them; suspicion lowers these to what the rows show.
  Real most_in_sums = 0x1p200;
  Real most_in_products = 0x1p200;
  /// How far the errors of a running mean line up with the rows' deviations, from 0 to 1.
  Real alignment = 1;

  /// What so many products or quotients can lose to underflow.
  [[nodiscard]] Real underflows(Real count) const { return ldexp(count, ilogb(eta)); }

  /// The relative error of k roundings. Where the formula ends, a number too large to rule
  /// anything out; an infinity would turn into NaN beside a zero.
  [[nodiscard]] Real g(Real k) const {
    const Real ku = ldexp(k, ilogb(u));
    // The rest of the series is then less than a rounding.
    if (ilogb(ku) < -34) {
      return ku + ku * ku;
    }
    return ku < 0.99 ? ku / (1 - ku) : 0x1p200;
  }
};

inline constexpr Arithmetic binary64{0x1p-53, Real::power_of_two(-1075), 0x1p-1022,
                                     std::numeric_limits<double>::max()};
inline constexpr Arithmetic binary32{0x1p-24, 0x1p-150, 0x1p-126,
                                     std::numeric_limits<float>::max()};

inline const Arithmetic& arithmetic_of(Precision precision) {
  return precision == Precision::binary32 ? binary32 : binary64;
}

}  // namespace aggoracle::oracle
