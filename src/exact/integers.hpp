#pragma once

#include <array>
#include <span>

#include "exact/kernels.hpp"
#include "exact/state.hpp"

namespace aggoracle::exact {

/// A block as 64-bit integers times one power of two. It has little to set up, so it suits short
/// runs of doubles, as well as integers and decimals.
class Integers {
 public:
  /// False if the values do not fit.
  [[nodiscard]] bool load(std::span<const double> values);
  [[nodiscard]] bool load(std::span<const Int128> units);

  void add_sums(ColumnState& column, bool squares) const;
  void add_products(const Integers& other, Dyadic<5>& total) const;

 private:
  template <bool Squares>
  void add_sums(ColumnState& column) const;

  std::size_t size_ = 0;
  int exponent_ = 0;
  std::array<std::int64_t, block_size> values_;
};

}  // namespace aggoracle::exact
