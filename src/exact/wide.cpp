#include "exact/wide.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <limits>

namespace aggoracle::exact {
namespace {

struct Division {
  std::uint64_t quotient;
  std::uint64_t rest;
};

/// (high * 2^64 + low) / divisor, where high is below the divisor.
Division divide(std::uint64_t high, std::uint64_t low, std::uint64_t divisor) {
  Division result{};
#ifdef __x86_64__
  // The compiler cannot tell that the quotient fits, and would call its general routine.
  asm("divq %4"
      : "=a"(result.quotient), "=d"(result.rest)
      : "a"(low), "d"(high), "r"(divisor)
      : "cc");
#else
  __extension__ using Bits = unsigned __int128;
  result.quotient = static_cast<std::uint64_t>((Bits{high} << 64 | low) / divisor);
  result.rest = low - result.quotient * divisor;
#endif
  return result;
}

}  // namespace

double Wide::kind() const {
  const double size = isnan(*this)   ? std::numeric_limits<double>::quiet_NaN()
                      : isinf(*this) ? std::numeric_limits<double>::infinity()
                                     : static_cast<double>(digits_ != 0);
  return negative() ? -size : size;
}

double Wide::beyond_normal() const {
  if (digits_ == 0 || ilogb(*this) > 0) {
    return digits_ == 0 ? 0 : kind() * std::numeric_limits<double>::infinity();
  }
  const Bits bits = Bits{digits_} << 64 >> std::min(11 - 1022 - ilogb(*this), 66);
  return packed(0, static_cast<std::uint64_t>(bits >> 64), static_cast<std::uint64_t>(bits));
}

double rounded_up(Wide a) {
  const std::uint64_t field = a.double_field();
  if (field < 0x7fe) [[likely]] {
    const bool away = a.digits_ << 53 != 0 && !a.negative();
    return a.packed(field, (a.digits_ >> 11) + away, 0);
  }
  const auto nearest = static_cast<double>(a);
  return nearest < a ? std::nextafter(nearest, std::numeric_limits<double>::infinity()) : nearest;
}

Wide Wide::sum(Wide a, Wide b) {
  // Bounds are mostly sums of terms of one sign, which need no search for the leading bit.
  if (a.is_ordinary() && b.is_ordinary()) {
    if (a.scale_ - b.scale_ < 64) {
      return a.plus_digits(b.digits_, static_cast<int>(a.scale_ - b.scale_));
    }
    if (b.scale_ - a.scale_ < 64) {
      return b.plus_digits(a.digits_, static_cast<int>(b.scale_ - a.scale_));
    }
  }
  return ilogb(a) < ilogb(b) ? any_sum(b, a) : any_sum(a, b);
}

[[gnu::noinline]] Wide Wide::any_sum(Wide a, Wide b) {
  const int shift = ilogb(a) - ilogb(b);
  if (!isfinite(a)) [[unlikely]] {
    return a.kind() + b.kind();
  }
  if (shift > 65 || b.digits_ == 0) {
    return a;
  }
  if (shift > 63) [[unlikely]] {
    const Bits first = Bits{a.digits_} << 63;
    const Bits second = Bits{b.digits_} << 63 >> shift | Bits{b.digits_ << (127 - shift) != 0};
    return rounded(a.negative() == b.negative() ? first + second : first - second, a.scale_ + 1);
  }
  const std::uint64_t part = b.digits_ >> shift;
  if (a.digits_ < part) {
    return rounded(Bits{part - a.digits_} << 64, b.scale_);
  }
  return rounded((Bits{a.digits_ - part} << 64) - (b.digits_ << 1 << (63 - shift)), a.scale_);
}

Wide Wide::special_product(Wide a, Wide b) { return a.kind() * b.kind(); }

Wide operator/(Wide a, Wide b) {
  if (!a.is_ordinary() || !b.is_ordinary()) [[unlikely]] {
    return a.kind() / b.kind();
  }
  const std::uint64_t larger = a.digits_ >= b.digits_;
  const auto [quotient, rest] = divide(a.digits_ >> larger, (a.digits_ & larger) << 63, b.digits_);
  // A quotient is never a tie, and never rounds up to a power of two.
  return {quotient + (rest > b.digits_ - rest), a.scale_ - b.scale_ + Wide::bias - 1 + larger};
}

Wide sqrt(Wide a) {
  if (!a.is_ordinary() || a.negative()) [[unlikely]] {
    return std::sqrt(a.kind());
  }
  using Bits = Wide::Bits;
  const std::uint64_t odd = a.scale_ & 1;
  const Bits square = Bits{a.digits_ >> (1 - odd)} << 64 | (a.digits_ & (1 - odd)) << 63;
  // The root of the leading bits, as a double from 1 to 2.
  const auto leading = std::bit_cast<double>((a.digits_ >> 11) + ((1022 + odd) << 52));
  const double estimate = std::min(std::sqrt(leading), 0x1.fffffffffffffp0);
  const std::uint64_t first = std::bit_cast<std::uint64_t>(estimate) << 11 | Wide::top_bit;
  const auto miss = static_cast<std::int64_t>((square - Bits{first} * first) >> 32);
  // One step of Newton's method leaves an error far below the quarter that is added here. So
  // cutting off gives the nearest whole root, or the one before it.
  constexpr int positive = 1 << 13;
  const double step =
      static_cast<double>(miss) * (0x1p-32 / leading * estimate) + (positive + 0.25);
  const std::uint64_t root = first + static_cast<std::int64_t>(step) - positive;
  const auto rest = static_cast<Int128>(square - Bits{root} * root);
  return {root + (rest > Int128{root}), (a.scale_ + Wide::bias) / 2};
}

Wide floor(Wide a) {
  if (!a.is_ordinary() || ilogb(a) >= 63) {
    return a;
  }
  const Wide whole = ilogb(a) < 0 ? 0 : Wide::of(a.negative(), a.digits_ >> (63 - ilogb(a)), 0);
  return whole > a ? whole - 1 : whole;
}

Wide pow(Wide base, int exponent) {
  Wide power = 1;
  for (int bits = std::abs(exponent); bits != 0; bits /= 2, base *= base) {
    power = bits % 2 == 0 ? power : power * base;
  }
  return exponent < 0 ? 1 / power : power;
}

}  // namespace aggoracle::exact
