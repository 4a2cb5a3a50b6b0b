#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <random>
#include <vector>

#include "aggoracle/moments.hpp"

// Test data, and the slow, obvious computation that every fast path must match.
namespace aggoracle::exact {

struct TestColumn {
  std::vector<double> reals;
  std::vector<Int128> units;
  int scale = 0;
  std::vector<std::uint8_t> valid;

  [[nodiscard]] std::size_t size() const { return reals.size() + units.size(); }
  [[nodiscard]] Values values(std::size_t first, std::size_t count) const;
};

struct TestRows {
  TestColumn x;
  std::optional<TestColumn> y;

  [[nodiscard]] std::size_t size() const { return x.size(); }
  void add_to(Moments& moments, std::size_t first, std::size_t count) const;
  [[nodiscard]] Moments moments(std::size_t first, std::size_t count) const;
  [[nodiscard]] Moments moments() const { return moments(0, size()); }
};

using Random = std::mt19937_64;

int between(Random& random, int least, int most);
/// Mantissas and exponents crowd the edges: all ones, ties, subnormals, the largest doubles.
TestColumn boundary_reals(Random& random, std::size_t size);
/// One column or two, of doubles or units, with or without NULLs, NaN and infinities.
TestRows boundary_rows(Random& random, std::size_t size);

/// Compares the totals and the summary of `moments` with GMP fractions added up row by row.
void expect_matches_reference(const Moments& moments, const TestRows& rows);

}  // namespace aggoracle::exact
