#pragma once

#include <algorithm>
#include <limits>

#include "exact/wide.hpp"

namespace aggoracle::oracle {

using Real = exact::Wide;

/// Makes an upper bound of a formula of at most a hundred sums, products, quotients and roots of
/// positive terms, each rounded to nearest.
inline Real safely(Real bound) { return enlarged(bound, 56); }

/// Each operation gives an interval that holds the result for every choice of members.
struct Interval {
  Real low = 0;
  Real high = 0;

  /// Holds the exact value that `rounded` is a rounding of.
  static Interval around(Real rounded) { return {below(rounded), above(rounded)}; }
  static Interval everything() {
    constexpr double infinity = std::numeric_limits<double>::infinity();
    return {-infinity, infinity};
  }

  [[nodiscard]] bool holds(Real value) const { return low <= value && value <= high; }
  [[nodiscard]] Real magnitude() const { return std::max(-low, high); }

  [[nodiscard]] Interval widened(Real error) const {
    return {below(low - error), above(high + error)};
  }

  /// Allows each member a relative error, which must be below 1, and then an absolute one.
  [[nodiscard]] Interval perturbed(Real relative, Real absolute) const {
    return {below(low - safely(abs(low) * relative + absolute)),
            above(high + safely(abs(high) * relative + absolute))};
  }
};

inline Interval operator-(const Interval& a) { return {-a.high, -a.low}; }

inline Interval operator+(const Interval& a, const Interval& b) {
  return {below(a.low + b.low), above(a.high + b.high)};
}

inline Interval operator-(const Interval& a, const Interval& b) { return a + -b; }

inline Interval operator*(const Interval& a, const Interval& b) {
  if (a.low > 0 && b.low > 0) {
    return {below(a.low * b.low), above(a.high * b.high)};
  }
  // An infinite end is a limit, not a member, so zero times it is zero.
  const auto times = [](Real x, Real y) { return x == 0 || y == 0 ? 0 : x * y; };
  const auto [low, high] = std::minmax(
      {times(a.low, b.low), times(a.low, b.high), times(a.high, b.low), times(a.high, b.high)});
  return {below(low), above(high)};
}

/// Everything, if the divisor holds zero.
inline Interval operator/(const Interval& a, const Interval& b) {
  if (b.low <= 0) {
    return b.high < 0 ? -(a / -b) : Interval::everything();
  }
  return {below(a.low / (a.low < 0 ? b.low : b.high)),
          above(a.high / (a.high < 0 ? b.high : b.low))};
}

inline Interval operator/(const Interval& a, Real divisor) {
  return a / Interval{divisor, divisor};
}

inline Interval abs(const Interval& a) {
  return {std::max({a.low, -a.high, Real(0)}), a.magnitude()};
}

inline Interval floor(const Interval& a) { return {floor(a.low), floor(a.high)}; }

/// The roots of the members that have one.
inline Interval root(const Interval& a) {
  return {below(sqrt(std::max<Real>(a.low, 0))), above(sqrt(std::max<Real>(a.high, 0)))};
}

inline Interval square(const Interval& a) { return abs(a) * abs(a); }

/// The smallest interval that holds both.
inline Interval hull(const Interval& a, const Interval& b) {
  return {std::min(a.low, b.low), std::max(a.high, b.high)};
}

}  // namespace aggoracle::oracle
