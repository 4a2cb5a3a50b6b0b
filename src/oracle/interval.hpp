#pragma once

#include <algorithm>
#include <cmath>

namespace aggoracle::oracle {

/// At least 64 bits, and a range in which nothing that the oracle computes can overflow.
using Real = long double;

/// Moves a result outward by more than the rounding of one operation.
inline Real below(Real value) { return value - std::abs(value) * 0x1p-63L; }
inline Real above(Real value) { return value + std::abs(value) * 0x1p-63L; }

/// Makes an upper bound of a formula of at most a hundred sums, products, quotients and roots of
/// positive terms, each rounded to nearest.
inline Real safely(Real bound) { return bound + bound * 0x1p-56L; }

/// Every operation rounds outward.
struct Interval {
  Real low = 0;
  Real high = 0;

  /// Holds the exact value that `rounded` is a rounding of.
  static Interval around(Real rounded) { return {below(rounded), above(rounded)}; }

  [[nodiscard]] bool holds(Real value) const { return low <= value && value <= high; }
  [[nodiscard]] Real magnitude() const { return std::max(-low, high); }

  [[nodiscard]] Interval widened(Real error) const {
    return {below(low - error), above(high + error)};
  }
  /// Allows each member a relative error, which must be below 1, and then an absolute one.
  [[nodiscard]] Interval perturbed(Real relative, Real absolute) const {
    return {below(low - safely(std::abs(low) * relative + absolute)),
            above(high + safely(std::abs(high) * relative + absolute))};
  }
};

inline Interval operator-(const Interval& a, const Interval& b) {
  return {below(a.low - b.high), above(a.high - b.low)};
}

inline Interval operator*(const Interval& a, const Interval& b) {
  const auto [low, high] =
      std::minmax({a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high});
  return {below(low), above(high)};
}

/// The divisor must be positive.
inline Interval operator/(const Interval& a, const Interval& b) {
  return {below(a.low / (a.low < 0 ? b.low : b.high)),
          above(a.high / (a.high < 0 ? b.high : b.low))};
}

inline Interval operator/(const Interval& a, Real divisor) {
  return {below(a.low / divisor), above(a.high / divisor)};
}

/// The roots of the members that have one.
inline Interval root(const Interval& a) {
  return {below(std::sqrt(std::max<Real>(a.low, 0))), above(std::sqrt(std::max<Real>(a.high, 0)))};
}

inline Interval square(const Interval& a) {
  const Real least = a.holds(0) ? 0 : std::min(std::abs(a.low), std::abs(a.high));
  return {below(least * least), above(a.magnitude() * a.magnitude())};
}

}  // namespace aggoracle::oracle
