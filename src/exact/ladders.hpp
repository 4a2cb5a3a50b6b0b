#pragma once

#include <cstddef>
#include <optional>
#include <span>

#include "exact/kernels.hpp"
#include "exact/state.hpp"

namespace aggoracle::exact {

/// The blocks of one column in turn, summed by the vector kernels on ladders that are exact for
/// them. Ladders that suit one block mostly suit the next, so it tries them before it measures.
/// Every block must reach the same state, by this way or another. Use only if kernels_are_exact().
class Ladders {
 public:
  /// The column that all its blocks are added to.
  explicit Ladders(const ColumnState& column) : column_(column) {}

  /// False if the values span more than about 145 bits, are extreme in size, or are not all finite.
  /// It borrows them.
  [[nodiscard]] bool load(std::span<const double> values);
  /// The same for this column of a pair and the other, in one pass if their last ladders allow.
  [[nodiscard]] bool load(std::span<const double> values, Ladders& other,
                          std::span<const double> other_values);

  void add_sums(ColumnState& column, bool squares) const;
  void add_products(const Ladders& other, Dyadic<5>& total) const;

 private:
  [[nodiscard]] bool is_centred() const { return ladder_ == 0; }
  [[nodiscard]] const Operand& operand() const { return is_centred() ? centred_ : plain_; }
  [[nodiscard]] bool suits_one_pass() const;
  /// Whether the block may have a lower set bit than the column has had.
  [[nodiscard]] bool misses_bits(const ColumnSums& lean) const;
  [[nodiscard]] bool choose(const Extent& extent);
  [[nodiscard]] bool sum();
  void add_centre_times(const Ladders& other, int doublings, Dyadic<5>& total) const;

  const ColumnState& column_;
  const Kernels& kernels_ = *chosen_kernels();
  Operand plain_;
  Operand centred_;
  std::size_t ladder_ = 0;
  bool worth_keeping_ = false;
  bool lean_ = false;  ///< The last block had no need to look for its lowest set bit.
  bool has_zeros_ = false;
  ColumnSums sums_;
  std::optional<ProductSums> products_;  ///< If they came with the sums.
};

}  // namespace aggoracle::exact
