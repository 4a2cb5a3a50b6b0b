#pragma once

#include <array>
#include <span>

#include "exact/kernels.hpp"
#include "exact/state.hpp"

namespace aggoracle::exact {

/// A block of doubles in fixed point, for the vector kernels: each value is a centre plus up to
/// three digits, and the digits of one weight form a plane. That covers about 150 bits.
/// Only for use where kernels_are_exact().
class Planes {
 public:
  /// False if the values span more bits than that, or one is not finite.
  [[nodiscard]] bool load(std::span<const double> values);

  void add_sums(ColumnState& column) const;
  void add_products(const Planes& other, Dyadic<5>& total) const;

 private:
  static constexpr int max_planes = 3;
  using Buffer = std::array<double, block_size>;

  [[nodiscard]] int exponent(int plane) const { return top_exponent_ - plane * digit_bits; }
  [[nodiscard]] Int128 dot(int plane, const Planes& other, int other_plane) const;
  void add_centre_times(const Planes& other, int doublings, Dyadic<5>& total) const;

  const Kernels& kernels_ = *chosen_kernels();
  std::size_t size_ = 0;
  int count_ = 0;
  int top_exponent_ = 0;
  double centre_ = 0;
  bool all_negative_ = false;
  std::array<Peeled, max_planes> peeled_;
  /// What is left after one plane waits in the buffer of the next.
  alignas(64) std::array<Buffer, max_planes + 1> digits_;
};

}  // namespace aggoracle::exact
