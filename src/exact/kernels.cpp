#include "exact/kernels.hpp"

#include <bit>
#include <cmath>
#include <limits>

#include "exact/real.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "exact/kernels.cpp"
#include <hwy/foreach_target.h>  // Includes this file again for each instruction set.

#include <hwy/cache_control.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace aggoracle::exact::HWY_NAMESPACE {
namespace {

#if HWY_NATIVE_FMA && HWY_HAVE_FLOAT64

namespace hn = hwy::HWY_NAMESPACE;
constexpr hn::CappedTag<double, 8> reals;
constexpr hn::RebindToUnsigned<decltype(reals)> words;
using Reals = hn::Vec<decltype(reals)>;
using Words = hn::Vec<decltype(words)>;

// Adding `bias` to a digit leaves the digit in the low bits of the result, from where integer
// additions sum it without rounding. `high_bias` does the same for the top half of a product.
constexpr double bias = 0x1.8p52;
constexpr double high_bias = 0x1.8p103;

HWY_INLINE Words bits_of(Reals values) { return hn::BitCast(words, values); }

HWY_INLINE std::int64_t unbiased_sum(Words sums, double added, std::size_t count) {
  const std::uint64_t total = hn::GetLane(hn::SumOfLanes(words, sums));
  return static_cast<std::int64_t>(total - count * std::bit_cast<std::uint64_t>(added));
}

HWY_INLINE std::uint64_t or_of_lanes(Words values) {
  HWY_ALIGN std::uint64_t lanes[hn::MaxLanes(words)];
  hn::Store(values, words, lanes);
  std::uint64_t all = 0;
  for (std::size_t i = 0; i < hn::Lanes(words); ++i) {
    all |= lanes[i];
  }
  return all;
}

/// One fused multiply-add rounds a * b to a multiple of 2^51, and a second recovers the rest.
HWY_INLINE void add_product(Reals a, Reals b, Words& highs, Words& lows) {
  const Reals high = hn::MulAdd(a, b, hn::Set(reals, high_bias));
  const Reals low = hn::MulAdd(a, b, hn::Sub(hn::Set(reals, high_bias + bias), high));
  highs = hn::Add(highs, bits_of(high));
  lows = hn::Add(lows, bits_of(low));
}

HWY_INLINE Int128 sum_of_products(Words highs, Words lows, std::size_t count) {
  return (Int128{unbiased_sum(highs, high_bias, count)} << digit_bits) +
         unbiased_sum(lows, bias, count);
}

Extent extent(std::span<const double> values) {
  const std::size_t lanes = hn::Lanes(reals);
  Reals least = hn::Set(reals, values[0]);
  Reals most = least;
  // Four vectors at a time, so that each running result waits for a quarter as many others.
  for (std::size_t i = 0; i < values.size(); i += 4 * lanes) {
    const Reals a = hn::LoadU(reals, &values[i]);
    const Reals b = hn::LoadU(reals, &values[i + lanes]);
    const Reals c = hn::LoadU(reals, &values[i + 2 * lanes]);
    const Reals d = hn::LoadU(reals, &values[i + 3 * lanes]);
    least = hn::Min(least, hn::Min(hn::Min(a, b), hn::Min(c, d)));
    most = hn::Max(most, hn::Max(hn::Max(a, b), hn::Max(c, d)));
  }
  return {hn::GetLane(hn::MinOfLanes(reals, least)), hn::GetLane(hn::MaxOfLanes(reals, most))};
}

template <bool WithSigns>
HWY_INLINE Peeled peel_as(const Peel& job) {
  const auto [input, centre, exponent, signs, digits, rests] = job;
  const Reals unit = hn::Set(reals, power_of_two(exponent));
  const Reals per_unit = hn::Set(reals, power_of_two(-exponent));
  const Reals biases = hn::Set(reals, bias);
  Words sums = hn::Zero(words);
  Words negative_sums = sums;
  Words highs = sums;
  Words lows = sums;
  Words digit_ors = sums;
  Words rest_ors = sums;
  for (std::size_t i = 0; i < input.size(); i += hn::Lanes(reals)) {
    __builtin_prefetch(
        reinterpret_cast<const void*>(reinterpret_cast<std::uintptr_t>(&input[i]) + 8 * block_size),
        0, 2);
    Reals value = hn::LoadU(reals, &input[i]);
    if constexpr (!WithSigns) {
      value = hn::Sub(value, hn::Set(reals, centre));
    }
    const Reals biased = hn::MulAdd(value, per_unit, biases);
    const Reals digit = hn::Sub(biased, biases);
    const Reals rest = hn::NegMulAdd(digit, unit, value);
    if constexpr (WithSigns) {
      const Reals if_negative = hn::IfNegativeThenElse(hn::LoadU(reals, signs + i), biased, biases);
      negative_sums = hn::Add(negative_sums, bits_of(if_negative));
    }
    sums = hn::Add(sums, bits_of(biased));
    add_product(digit, digit, highs, lows);
    digit_ors = hn::Or(digit_ors, bits_of(biased));
    rest_ors = hn::Or(rest_ors, bits_of(rest));
    hn::StoreU(digit, reals, digits + i);
    hn::StoreU(rest, reals, rests + i);
  }
  return {.sum = unbiased_sum(sums, bias, input.size()),
          .sum_of_negative_rows = WithSigns ? unbiased_sum(negative_sums, bias, input.size()) : 0,
          .squares = sum_of_products(highs, lows, input.size()),
          .bits = or_of_lanes(digit_ors) << (64 - digit_bits) >> (64 - digit_bits),
          .has_rest = or_of_lanes(rest_ors) << 1 != 0};
}

Peeled peel(const Peel& job) {
  return job.signs != nullptr ? peel_as<true>(job) : peel_as<false>(job);
}

Int128 dot(std::span<const double> digits, const double* other_digits) {
  Words highs = hn::Zero(words);
  Words lows = highs;
  HWY_UNROLL(2)
  for (std::size_t i = 0; i < digits.size(); i += hn::Lanes(reals)) {
    add_product(hn::LoadU(reals, &digits[i]), hn::LoadU(reals, other_digits + i), highs, lows);
  }
  return sum_of_products(highs, lows, digits.size());
}

const Kernels* kernels() {
  static constexpr Kernels table{extent, peel, dot};
  return &table;
}

#else

const Kernels* kernels() { return nullptr; }

#endif

}  // namespace
}  // namespace aggoracle::exact::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace aggoracle::exact {
namespace {

HWY_EXPORT(kernels);

/// Tries the arithmetic, since no portable call tells whether subnormals are flushed.
bool has_default_arithmetic() {
  const volatile double least = std::numeric_limits<double>::denorm_min();
  const volatile double one = 1;
  return std::bit_cast<std::uint64_t>(least + least) == 2 && one + 0x1p-60 == one - 0x1p-60;
}

}  // namespace

const Kernels* chosen_kernels() { return HWY_DYNAMIC_DISPATCH(kernels)(); }

bool kernels_are_exact() { return chosen_kernels() != nullptr && has_default_arithmetic(); }

}  // namespace aggoracle::exact
#endif
