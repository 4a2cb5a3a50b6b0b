#pragma once

#include <cstddef>
#include <span>

#include "exact/kernels.hpp"
#include "exact/state.hpp"

namespace aggoracle::exact {

/// A block of doubles, summed by the vector kernels on the shortest ladders that are exact for it.
/// Only for use where kernels_are_exact().
class Ladders {
 public:
  /// False if the values span more than about 135 bits, are extreme in size, or are not all finite.
  /// It borrows them.
  [[nodiscard]] bool load(std::span<const double> values);

  void add_sums(ColumnState& column) const;
  void add_products(const Ladders& other, Dyadic<5>& total) const;

 private:
  [[nodiscard]] bool is_centred() const { return ladder_ == 0; }
  [[nodiscard]] int span() const { return plain_.ceiling - finest_; }
  [[nodiscard]] std::size_t ladder_for_products(int spans) const;
  void add_centre_times(const Ladders& other, int doublings, Dyadic<5>& total) const;

  const Kernels& kernels_ = *chosen_kernels();
  Operand plain_;
  Operand centred_;
  int finest_ = 0;  ///< No value but 0 has its last place below 2^finest.
  std::size_t ladder_ = 0;
  ColumnSums sums_;
};

}  // namespace aggoracle::exact
