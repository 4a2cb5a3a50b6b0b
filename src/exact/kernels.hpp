#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

// The vector loops, compiled for each instruction set and chosen at run time. They sum on ladders.
// A rung is a double whose last place is a fixed unit: it takes the nearest multiple of that unit
// from each term, and hands the rest down. A sum is exact if the lowest unit divides every term.
namespace aggoracle::exact {

/// Rows that are handled together. A block stays in the first-level cache between passes.
constexpr std::size_t block_size = 1024;
/// The length of a kernel's input is a multiple of this, and at most `block_size`.
constexpr std::size_t kernel_step = 32;

/// The kernels' ladders have these numbers of rungs. With one, the terms are values less a centre.
constexpr std::array<int, 4> ladder_heights{1, 2, 3, 5};
/// The error of a rounded product is at most 2^-54 of the product's ceiling.
constexpr int product_error_bits = 54;

struct Extent {
  double least;
  double most;
};

struct Operand {
  std::span<const double> values;
  int ceiling = 0;    ///< No term exceeds 2^ceiling in magnitude.
  double centre = 0;  ///< Taken from each value, on a ladder of one rung.
};

/// What one rung holds: count * 2^unit.
struct Rung {
  std::int64_t count;
  int unit;
};

/// From the top. Those that a ladder lacks hold 0.
using Rungs = std::array<Rung, ladder_heights.back()>;

struct ProductSums {
  Rungs rounded;
  Rungs errors;
};

struct ColumnSums {
  Rungs magnitudes;
  Rungs values;
  ProductSums squares;
  /// In the units of `values`: the lowest set bit is the lowest of any term's share.
  std::array<std::uint64_t, ladder_heights.back()> bits;
  bool has_nan;  ///< If so, the other fields mean nothing.
};

struct LadderKernels {
  ColumnSums (*column)(const Operand& x);
  ProductSums (*products)(const Operand& y, const Operand& x);
};

struct Kernels {
  /// A rung has room for a whole block of terms of up to 2^rung_bits units.
  int rung_bits;
  /// These two give anything at all if a value is NaN.
  Extent (*extent)(std::span<const double> values);
  /// A number that is not above any magnitude but 0, and is within a factor of two of one.
  double (*least_magnitude)(std::span<const double> values);
  std::array<LadderKernels, ladder_heights.size()> ladders;
};

/// The best for this processor. Null if it has no fused multiply-add.
const Kernels* chosen_kernels();
/// False without kernels, and while this thread rounds in another direction or flushes subnormals,
/// as libraries built with -ffast-math make it do.
bool kernels_are_exact();

}  // namespace aggoracle::exact
