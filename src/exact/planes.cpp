#include "exact/planes.hpp"

#include <cmath>

#include "exact/real.hpp"

namespace aggoracle::exact {
namespace {

/// Values within a factor of two of each other, as timestamps are, differ by exact doubles that
/// need fewer digits.
double centre_of(Extent extent) {
  const bool close = extent.least > 0 ? extent.most <= 2 * extent.least
                                      : extent.most < 0 && extent.least >= 2 * extent.most;
  return close ? extent.least : 0;
}

/// A look at the first few values spares most wide blocks the work of three planes.
bool reaches_below(std::span<const double> values, int exponent) {
  return std::ranges::any_of(
      values.first(4), [&](double value) { return value != 0 && Real(value).grain() < exponent; });
}

Int128 signed_mantissa(Real value) {
  return value.negative ? -Int128{value.mantissa} : Int128{value.mantissa};
}

}  // namespace

bool Planes::load(std::span<const double> values) {
  const Extent extent = kernels_.extent(values);
  size_ = values.size();
  centre_ = centre_of(extent);
  all_negative_ = extent.most <= 0;
  const Real reach(std::max(std::abs(extent.least - centre_), std::abs(extent.most - centre_)));
  top_exponent_ = std::max(reach.ceiling() - (digit_bits - 1), -max_power);
  if (!reach.finite() || reaches_below(values, exponent(max_planes - 1))) {
    return false;
  }
  const double* signs = extent.least < 0 && extent.most > 0 ? values.data() : nullptr;
  const double nearest_zero = all_negative_ ? extent.most : std::max(extent.least, 0.0);
  const int finest_exponent = Real(nearest_zero).exponent;
  for (int plane = 0; plane < max_planes && exponent(plane) >= -max_power; ++plane) {
    peeled_[plane] = kernels_.peel({
        .input = plane == 0 ? values : std::span(digits_[plane]).first(size_),
        .centre = plane == 0 ? centre_ : 0,
        .exponent = exponent(plane),
        .signs = signs,
        .digits = digits_[plane].data(),
        .rest = exponent(plane) > finest_exponent ? digits_[plane + 1].data() : nullptr,
    });
    if (peeled_[plane].has_nan) {
      return false;
    }
    if (!peeled_[plane].has_rest) {
      count_ = plane + 1;
      return true;
    }
  }
  return false;
}

Int128 Planes::dot(int plane, const Planes& other, int other_plane) const {
  return kernels_.dot(std::span(digits_[plane]).first(size_), other.digits_[other_plane].data());
}

/// Adds 2^doublings * this centre * the sum of the other's digits.
void Planes::add_centre_times(const Planes& other, int doublings, Dyadic<5>& total) const {
  const Real centre(centre_);
  for (int plane = 0; plane < other.count_; ++plane) {
    total.add(signed_mantissa(centre) * other.peeled_[plane].sum,
              centre.exponent + other.exponent(plane) + doublings);
  }
}

void Planes::add_sums(ColumnState& column) const {
  for (int plane = 0; plane < count_; ++plane) {
    const Peeled& peeled = peeled_[plane];
    const std::int64_t negatives = all_negative_ ? peeled.sum : peeled.sum_of_negative_rows;
    column.by_sign[0].add(peeled.sum - negatives, exponent(plane));
    column.by_sign[1].add(-negatives, exponent(plane));
    column.squares.add(peeled.squares, 2 * exponent(plane));
    for (int higher = 0; higher < plane; ++higher) {
      column.squares.add(dot(plane, *this, higher), exponent(plane) + exponent(higher) + 1);
    }
    column.note_bits(peeled.bits, exponent(plane));
  }
  if (centre_ != 0) {
    const Real centre(centre_);
    const Int128 sum = Int128{centre.mantissa} * size_;
    column.by_sign[centre.negative].add(sum, centre.exponent);
    column.squares.add(sum * centre.mantissa, 2 * centre.exponent);
    add_centre_times(*this, 1, column.squares);
    column.note_bits(centre.mantissa, centre.exponent);
  }
}

void Planes::add_products(const Planes& other, Dyadic<5>& total) const {
  for (int plane = 0; plane < count_; ++plane) {
    for (int theirs = 0; theirs < other.count_; ++theirs) {
      total.add(dot(plane, other, theirs), exponent(plane) + other.exponent(theirs));
    }
  }
  add_centre_times(other, 0, total);
  other.add_centre_times(*this, 0, total);
  const Real a(centre_);
  const Real b(other.centre_);
  total.add(signed_mantissa(a) * signed_mantissa(b) * size_, a.exponent + b.exponent);
}

}  // namespace aggoracle::exact
