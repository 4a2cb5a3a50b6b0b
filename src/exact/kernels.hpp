#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "aggoracle/moments.hpp"

// The vector loops, compiled for each instruction set and chosen at run time. They work on digits:
// doubles that hold integers of at most 2^50 in magnitude.
namespace aggoracle::exact {

/// Rows that are handled together. A block and its digits stay in the first-level cache.
constexpr std::size_t block_size = 1024;
/// The length of a kernel's input is a multiple of this, and at most `block_size`.
constexpr std::size_t kernel_step = 32;
/// A digit, with its sign.
constexpr int digit_bits = 51;

struct Extent {
  double least;
  double most;
};

/// Writes each input - centre as digit * 2^exponent + rest, with the nearest digit.
struct Peel {
  std::span<const double> input;
  double centre;  ///< 0 if there are `signs`.
  int exponent;   ///< From -1022 to 1022, and large enough for the result to be a digit.
  /// If not null, the rows that are negative here are also summed apart.
  const double* signs;
  double* digits;
  double* rest;  ///< Null if there are no `signs` and every rest is known to be 0.
};

struct Peeled {
  std::int64_t sum;
  std::int64_t sum_of_negative_rows;
  Int128 squares;
  /// Its lowest set bit is the lowest of any digit. 0 if all digits are 0.
  std::uint64_t bits;
  bool has_rest;
  bool has_nan;  ///< If so, the other fields mean nothing.
};

struct Kernels {
  /// Anything at all if a value is NaN.
  Extent (*extent)(std::span<const double> values);
  Peeled (*peel)(const Peel& job);
  Int128 (*dot)(std::span<const double> digits, const double* other_digits);
};

/// The best for this processor. Null if it has no fused multiply-add.
const Kernels* chosen_kernels();
/// False without kernels, and while this thread rounds in another direction or flushes subnormals,
/// as libraries built with -ffast-math make it do.
bool kernels_are_exact();

}  // namespace aggoracle::exact
