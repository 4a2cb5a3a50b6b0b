#pragma once

#include <bit>
#include <concepts>
#include <cstdint>

#include "aggoracle/moments.hpp"

namespace aggoracle::exact {

/// A floating-point number with 64 significant bits, and an exponent so wide that nothing made from
/// doubles overflows or underflows. Each operation rounds to nearest, ties to even. It is built on
/// integers, so every processor gives the same bits. Zero has no sign.
class Wide {
  __extension__ using Bits = unsigned __int128;

 public:
  constexpr Wide() = default;
  [[gnu::always_inline]] constexpr Wide(double value) {
    const auto bits = std::bit_cast<std::uint64_t>(value);
    const std::uint64_t field = bits << 1 >> 53;
    const std::uint64_t sign = bits & top_bit;
    if (field - 1 < 0x7fe) [[likely]] {
      *this = {bits << 11 | top_bit, sign + field + (bias - 1023)};
    } else if (field == 0) {
      *this = of(sign != 0, bits << 12 >> 12, -1074);
    } else {
      *this = {top_bit, sign | infinite | (bits << 12 == 0 ? 0 : not_a_number)};
    }
  }
  template <std::integral Integer>
    requires(sizeof(Integer) <= 8)
  [[gnu::always_inline]] constexpr Wide(Integer value)
      : Wide(value > 0 ? of(false, static_cast<std::uint64_t>(value), 0)
                       : of(true, 0 - static_cast<std::uint64_t>(value), 0)) {}
  /// Rounded to nearest.
  static constexpr Wide of(Int128 value) {
    const auto bits = static_cast<Bits>(value);
    return value < 0 ? -rounded(-bits, bias + 127) : rounded(bits, bias + 127);
  }
  /// ±digits * 2^exponent, exactly.
  static constexpr Wide of(bool negative, std::uint64_t digits, int exponent) {
    const int shift = std::countl_zero(digits);
    return digits == 0
               ? Wide()
               : Wide(digits << shift, (negative ? top_bit : 0) + bias + exponent + 63 - shift);
  }
  static constexpr Wide power_of_two(int exponent) { return {top_bit, bias + exponent}; }

  /// Rounded to nearest, as the hardware would.
  explicit operator double() const {
    const std::uint64_t field = double_field();
    return field < 0x7fe ? packed(field, digits_ >> 11, digits_ << 53) : beyond_normal();
  }
  friend double rounded_up(Wide a);

  /// A finite number is ±digits() * 2^(ilogb - 63).
  [[nodiscard]] constexpr std::uint64_t digits() const { return digits_; }

  constexpr Wide operator-() const { return {digits_, scale_ ^ (digits_ & top_bit)}; }

  [[gnu::always_inline]] friend Wide operator+(Wide a, Wide b) {
    // The allowances for underflow and for casts are mostly too small to count, or zero.
    return ilogb(a) - ilogb(b) > 65 ? a : sum(a, b);
  }
  /// a + ldexp(a, -places), for fewer than 64 places.
  friend constexpr Wide enlarged(Wide a, int places) {
    return a.is_ordinary() ? a.plus_digits(a.digits_, places) : a;
  }
  [[gnu::always_inline]] friend Wide operator-(Wide a, Wide b) { return a + -b; }
  [[gnu::always_inline]] friend Wide operator*(Wide a, Wide b) {
    if (((a.scale_ | b.scale_) & infinite) != 0) [[unlikely]] {
      return special_product(a, b);
    }
    const Bits product = Bits{a.digits_} * b.digits_;
    const auto head = static_cast<std::uint64_t>(product >> 64);
    const auto tail = static_cast<std::uint64_t>(product);
    const std::uint64_t full = head >> 63;
    // No branch on `full`, which no processor can predict. Two signs add up to that of the product.
    const Bits aligned = product + (Bits{head & (full - 1)} << 64 | (tail & (full - 1)));
    return head == 0 ? Wide() : nearest(aligned, a.scale_ + b.scale_ - bias + full);
  }
  friend Wide operator/(Wide a, Wide b);
  Wide& operator+=(Wide other) { return *this = *this + other; }
  Wide& operator-=(Wide other) { return *this = *this - other; }
  Wide& operator*=(Wide other) { return *this = *this * other; }
  Wide& operator/=(Wide other) { return *this = *this / other; }

  // Compilers make much slower code of one operator<=>.
  [[gnu::always_inline]] friend constexpr bool operator<(Wide a, Wide b) {
    return ordered(a, b) && a.rank() < b.rank();
  }
  [[gnu::always_inline]] friend constexpr bool operator<=(Wide a, Wide b) {
    return ordered(a, b) && a.rank() <= b.rank();
  }
  [[gnu::always_inline]] friend constexpr bool operator>(Wide a, Wide b) { return b < a; }
  [[gnu::always_inline]] friend constexpr bool operator>=(Wide a, Wide b) { return b <= a; }
  friend constexpr bool operator==(Wide a, Wide b) {
    return a.scale_ == b.scale_ && a.digits_ == b.digits_ && !isnan(b);
  }

  friend constexpr bool isfinite(Wide a) { return (a.scale_ & infinite) == 0; }
  friend constexpr bool isinf(Wide a) { return !isfinite(a) && !isnan(a); }
  friend constexpr bool isnan(Wide a) { return (a.scale_ & not_a_number) != 0; }
  friend constexpr Wide abs(Wide a) { return {a.digits_, a.scale_ & ~top_bit}; }
  friend constexpr int ilogb(Wide a) { return static_cast<int>(a.scale_ - bias); }
  friend constexpr Wide ldexp(Wide a, int exponent) {
    return a.is_ordinary() ? Wide(a.digits_, a.scale_ + exponent) : a;
  }
  /// The next number up, or down. Zero stays, since no result is ever rounded to it.
  friend constexpr Wide above(Wide a) { return a.stepped(!a.negative()); }
  friend constexpr Wide below(Wide a) { return a.stepped(a.negative()); }
  friend Wide sqrt(Wide a);
  friend Wide floor(Wide a);
  /// By squaring, so it rounds about twice for each bit of the exponent.
  friend Wide pow(Wide base, int exponent);

 private:
  static constexpr std::uint64_t top_bit = std::uint64_t{1} << 63;
  static constexpr std::uint64_t bias = 1U << 29;
  static constexpr std::uint64_t infinite = 2 * bias;  ///< A NaN has this bit too.
  static constexpr std::uint64_t not_a_number = std::uint64_t{1} << 32;

  constexpr Wide(std::uint64_t digits, std::uint64_t scale) : digits_(digits), scale_(scale) {}

  static Wide sum(Wide a, Wide b);
  static Wide any_sum(Wide a, Wide b);
  [[gnu::cold]] static Wide special_product(Wide a, Wide b);

  /// The top bit of `bits` counts as that of the digits at this scale.
  static constexpr Wide rounded(Bits bits, std::uint64_t scale) {
    if (bits >> 64 == 0) [[unlikely]] {
      return bits == 0 ? Wide() : rounded(bits << 64, scale - 64);
    }
    const int shift = std::countl_zero(static_cast<std::uint64_t>(bits >> 64));
    return nearest(bits << (shift & 63), scale - shift);
  }

  /// The same, when that bit is set.
  [[gnu::always_inline]] static constexpr Wide nearest(Bits bits, std::uint64_t scale) {
    const auto head = static_cast<std::uint64_t>(bits >> 64);
    const std::uint64_t digits = head + ((static_cast<std::uint64_t>(bits) | (head & 1)) > top_bit);
    if (digits == 0) [[unlikely]] {
      return {top_bit, scale + 1};
    }
    return {digits, scale};
  }

  /// Adds digits of its own sign, which stand fewer than 64 places lower.
  [[nodiscard, gnu::always_inline]] constexpr Wide plus_digits(std::uint64_t digits,
                                                               int places) const {
    const std::uint64_t tail = digits << 1 << (63 - places);
    const std::uint64_t head = digits_ + (digits >> places);
    const std::uint64_t carry = head < digits_;
    return nearest(Bits{head >> carry | top_bit} << 64 | tail >> carry | (head & carry) << 63,
                   scale_ + carry);
  }

  /// One less than a double's exponent field, so below 0x7fe in the normal range.
  [[nodiscard]] std::uint64_t double_field() const { return (scale_ & ~top_bit) - (bias - 1022); }
  /// A double, from the bits that it keeps and those that follow. The hidden bit, and any carry,
  /// run on into the exponent's field.
  [[nodiscard]] double packed(std::uint64_t field, std::uint64_t kept, std::uint64_t rest) const {
    const bool up = (rest | (kept & 1)) > top_bit;
    return std::bit_cast<double>(((field << 52) + kept + up) | (scale_ & top_bit));
  }
  [[nodiscard]] double beyond_normal() const;

  [[nodiscard]] constexpr bool negative() const { return scale_ >= top_bit; }
  [[nodiscard]] constexpr bool is_ordinary() const { return digits_ != 0 && isfinite(*this); }

  static constexpr bool ordered(Wide a, Wide b) {
    return ((a.scale_ | b.scale_) & not_a_number) == 0;
  }
  /// Orders all but NaN.
  [[nodiscard]] constexpr Int128 rank() const {
    const auto flip = static_cast<std::uint64_t>(static_cast<std::int64_t>(scale_) >> 63);
    return static_cast<Int128>(Bits{scale_ ^ flip >> 1} << 64 | (digits_ ^ flip));
  }

  /// A double that behaves alike beside a zero, an infinity or a NaN.
  [[nodiscard]] double kind() const;

  [[nodiscard]] constexpr Wide stepped(bool outward) const {
    const std::uint64_t digits = outward ? digits_ + 1 : digits_ - 1;
    if (!is_ordinary()) {
      return *this;
    }
    if (digits < top_bit) {
      return {digits | top_bit, outward ? scale_ + 1 : scale_ - 1};
    }
    return {digits, scale_};
  }

  // Two whole words travel in two registers, with nothing to pack or unpack.
  std::uint64_t digits_ = 0;  ///< Its top bit is set, except in zero.
  std::uint64_t scale_ = 0;   ///< The sign in the top bit, over the biased exponent.
};

}  // namespace aggoracle::exact
