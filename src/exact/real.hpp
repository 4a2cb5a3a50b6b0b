#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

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
    negative = bits >> 63 != 0;
  }

  [[nodiscard]] bool finite() const { return exponent != non_finite_exponent; }
  /// The exponent of its lowest set bit.
  [[nodiscard]] int grain() const { return exponent + std::countr_zero(mantissa); }
  /// Its magnitude is below 2^ceiling.
  [[nodiscard]] int ceiling() const { return exponent + fraction_bits + 1; }

  std::uint64_t mantissa;
  int exponent;
  bool negative;
};

/// Up to this magnitude of the exponent, a power of two and its inverse are normal doubles.
constexpr int max_power = 1022;

inline double power_of_two(int exponent) {
  return std::bit_cast<double>(static_cast<std::uint64_t>(exponent + 1023) << Real::fraction_bits);
}

}  // namespace aggoracle::exact
