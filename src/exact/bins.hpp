#pragma once

#include <array>
#include <span>

#include "exact/state.hpp"

// Integer sums for each sign and range of exponents, for doubles that are too far apart for fixed
// point. A bin moves to its total when it is nearly full, and on flush().
namespace aggoracle::exact {

/// A bin is closed while its values need more than adding up: if they may be subnormal or not
/// finite, or may have a lower set bit than the column has had. One test a value then finds both a
/// closed bin and a full one.
class ColumnBins {
 public:
  ColumnBins() { sums_.fill(closed); }

  void add(std::span<const double> values, bool squares, ColumnState& column);
  void flush(ColumnState& column);

 private:
  static constexpr int exponents_in_a_bin = 4;
  static constexpr std::size_t count = 4096 / exponents_in_a_bin;
  static constexpr Limb closed = Limb{1} << 63;

  template <bool Squares>
  void add(std::span<const double> values, ColumnState& column);
  /// Empties a bin for the value. False if it must stay closed; the value is then added by itself.
  [[gnu::noinline]] bool reopen(std::size_t index, double value, ColumnState& column);
  void flush(std::size_t index, ColumnState& column);

  /// In the order of a double's top twelve bits: the positive bins, then the negative ones.
  std::array<Limb, count> sums_;
  std::array<Uint128, count> squares_{};
};

class ProductBins {
 public:
  void add(std::span<const double> y, std::span<const double> x, Dyadic<5>& total);
  void flush(Dyadic<5>& total);

 private:
  static constexpr int exponents_in_a_bin = 8;

  void flush(std::size_t index, Dyadic<5>& total);

  /// Positive and negative bins take turns.
  std::array<Uint128, 2 * 4096 / exponents_in_a_bin> bins_{};
};

}  // namespace aggoracle::exact
