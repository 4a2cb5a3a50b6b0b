#include "exact/kernels.hpp"

#include <bit>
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

/// Asks for memory that the next block will read, so that it arrives during the arithmetic.
HWY_INLINE void prefetch_next_block(const double* row) {
  // The address may lie past the run, which is harmless to the processor but not to a pointer.
  const std::uintptr_t ahead = reinterpret_cast<std::uintptr_t>(row) + sizeof(double) * block_size;
  hwy::Prefetch(reinterpret_cast<const double*>(ahead));  // NOLINT(performance-no-int-to-ptr)
}

/// Calls `step` with the first row of each vector. The loops are bound by their number of
/// instructions, and unrolling spares the counting and the copies between registers.
template <class Step>
HWY_INLINE void for_each_vector(std::size_t size, Step step) {
  const std::size_t lanes = hn::Lanes(reals);
  for (std::size_t first = 0; first < size; first += 4 * lanes) {
    step(first, true);
    step(first + lanes, false);
    step(first + 2 * lanes, true);
    step(first + 3 * lanes, false);
  }
}

template <bool WithSigns, bool WithRest>
HWY_INLINE Peeled peel_as(const Peel& job) {
  const Peel local =
      job;  // The stores below could otherwise change it, as far as a compiler knows.
  const std::size_t size = local.input.size();
  const Reals unit = hn::Set(reals, power_of_two(job.exponent));
  const Reals per_unit = hn::Set(reals, power_of_two(-job.exponent));
  const Reals biases = hn::Set(reals, bias);
  Words sums = hn::Zero(words);
  Words negative_sums = sums;
  Words highs = sums;
  Words lows = sums;
  Words digit_ors = sums;
  Words rest_ors = sums;
  for_each_vector(size, [&](std::size_t i, bool new_line) HWY_ATTR __attribute__((always_inline)) {
    if (new_line) {
      prefetch_next_block(&local.input[i]);
    }
    Reals value = hn::LoadU(reals, &local.input[i]);
    if constexpr (!WithSigns) {
      value = hn::Sub(value, hn::Set(reals, local.centre));
    }
    const Reals biased = hn::MulAdd(value, per_unit, biases);
    const Reals digit = hn::Sub(biased, biases);
    hn::StoreU(digit, reals, local.digits + i);
    sums = hn::Add(sums, bits_of(biased));
    digit_ors = hn::Or(digit_ors, bits_of(biased));
    add_product(digit, digit, highs, lows);
    if constexpr (WithSigns) {
      const Reals signs = hn::LoadU(reals, local.signs + i);
      negative_sums =
          hn::Add(negative_sums, bits_of(hn::IfNegativeThenElse(signs, biased, biases)));
    }
    if constexpr (WithRest) {
      const Reals rest = hn::NegMulAdd(digit, unit, value);
      hn::StoreU(rest, reals, local.rest + i);
      rest_ors = hn::Or(rest_ors, bits_of(rest));
    }
  });
  const std::uint64_t bits = or_of_lanes(digit_ors);
  return {.sum = unbiased_sum(sums, bias, size),
          .sum_of_negative_rows = WithSigns ? unbiased_sum(negative_sums, bias, size) : 0,
          .squares = sum_of_products(highs, lows, size),
          .bits = bits % (std::uint64_t{1} << digit_bits),
          .has_rest = or_of_lanes(rest_ors) << 1 != 0,
          .has_nan = !Real(std::bit_cast<double>(bits)).finite()};
}

Peeled peel(const Peel& job) {
  if (job.signs != nullptr) {
    return peel_as<true, true>(job);
  }
  return job.rest != nullptr ? peel_as<false, true>(job) : peel_as<false, false>(job);
}

Int128 dot(std::span<const double> digits, const double* other_digits) {
  Words highs = hn::Zero(words);
  Words lows = highs;
  for_each_vector(digits.size(), [&](std::size_t i, bool) HWY_ATTR __attribute__((always_inline)) {
    add_product(hn::LoadU(reals, &digits[i]), hn::LoadU(reals, other_digits + i), highs, lows);
  });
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
