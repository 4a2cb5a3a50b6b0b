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

  /// The relative error of k roundings. Where the formula ends, a number too large to rule
  /// anything out; an infinity would turn into NaN beside a zero.
  [[nodiscard]] Real g(Real k) const { return k * u < 0.99L ? k * u / (1 - k * u) : 0x1p200L; }
};

inline constexpr Arithmetic binary64{0x1p-53L, 0x1p-1075L, 0x1p-1022L,
                                     std::numeric_limits<double>::max()};
inline constexpr Arithmetic binary32{0x1p-24L, 0x1p-150L, 0x1p-126L,
                                     std::numeric_limits<float>::max()};

inline const Arithmetic& arithmetic_of(Precision precision) {
  return precision == Precision::binary32 ? binary32 : binary64;
}

}  // namespace aggoracle::oracle
