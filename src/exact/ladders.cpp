#include "exact/ladders.hpp"

#include <cmath>

#include "exact/real.hpp"

namespace aggoracle::exact {
namespace {

/// With ceilings up to this in magnitude, every rung of a product is a normal double.
constexpr int widest_ceiling = 380;

Int128 signed_mantissa(Real value) {
  return value.negative ? -Int128{value.mantissa} : Int128{value.mantissa};
}

void add(const ProductSums& sums, Dyadic<5>& total) {
  for (const Rungs* rungs : {&sums.rounded, &sums.errors}) {
    for (const Rung& rung : *rungs) {
      if (rung.count != 0) {
        total.add(rung.count, rung.unit);
      }
    }
  }
}

}  // namespace

/// A rounded product's last place is 52 bits or more above the product of its factors' last
/// places. A ladder that reaches it from the ceiling also reaches the errors, and each factor.
std::size_t Ladders::ladder_for_products(int spans) const {
  std::size_t ladder = 1;
  while (ladder < ladder_heights.size() &&
         ladder_heights[ladder] * (kernels_.rung_bits + 1) - 1 < spans - Real::fraction_bits) {
    ++ladder;
  }
  return ladder;
}

bool Ladders::load(std::span<const double> values) {
  const auto [least, most] = kernels_.extent(values);
  const bool zeros = least == 0 && most == 0;
  plain_ = {values, zeros ? 0 : Real(std::max(std::abs(least), std::abs(most))).ceiling()};
  if (std::abs(plain_.ceiling) > widest_ceiling) {
    return false;
  }
  const bool one_sign = least > 0 || most < 0;
  finest_ = zeros      ? 0
            : one_sign ? Real(least > 0 ? least : most).exponent
                       : Real(kernels_.least_magnitude(values)).exponent;
  // Values this close, as timestamps are, differ from the least by exact doubles that fit one rung.
  centred_ = {values, finest_ + kernels_.rung_bits, least};
  const bool close = zeros || (one_sign && most - least <= std::ldexp(1.0, centred_.ceiling));
  ladder_ = close ? 0 : ladder_for_products(2 * span());
  if (ladder_ == ladder_heights.size()) {
    return false;
  }
  sums_ = kernels_.ladders[ladder_].column(close ? centred_ : plain_);
  return !sums_.has_nan;
}

/// Adds 2^doublings * this centre * the sum of the other's terms.
void Ladders::add_centre_times(const Ladders& other, int doublings, Dyadic<5>& total) const {
  const Real centre(centred_.centre);
  const Rung& terms = other.sums_.values[0];
  total.add(signed_mantissa(centre) * terms.count, centre.exponent + terms.unit + doublings);
}

void Ladders::add_sums(ColumnState& column) const {
  add(sums_.squares, column.squares);
  for (int rung = 0; rung < ladder_heights[ladder_]; ++rung) {
    const auto [sum, unit] = sums_.values[rung];
    column.note_bits(sums_.bits[rung], unit);
    if (!is_centred()) {
      column.by_sign[0].add((sums_.magnitudes[rung].count + sum) / 2, unit);
      column.by_sign[1].add((sums_.magnitudes[rung].count - sum) / 2, unit);
    }
  }
  if (is_centred()) {
    const Real centre(centred_.centre);
    const auto [terms, unit] = sums_.values[0];
    const Int128 centres = Int128{centre.mantissa} * centred_.values.size();
    column.by_sign[centre.negative].add(centres, centre.exponent);
    column.by_sign[centre.negative].add(centre.negative ? -terms : terms, unit);
    column.squares.add(centres * centre.mantissa, 2 * centre.exponent);
    add_centre_times(*this, 1, column.squares);
    column.note_bits(centre.mantissa, centre.exponent);
  }
}

void Ladders::add_products(const Ladders& other, Dyadic<5>& total) const {
  if (!is_centred() || !other.is_centred()) {
    const std::size_t ladder = ladder_for_products(span() + other.span());
    add(kernels_.ladders[ladder].products(plain_, other.plain_), total);
    return;
  }
  add(kernels_.ladders[0].products(centred_, other.centred_), total);
  add_centre_times(other, 0, total);
  other.add_centre_times(*this, 0, total);
  const Real a(centred_.centre);
  const Real b(other.centred_.centre);
  total.add(signed_mantissa(a) * signed_mantissa(b) * centred_.values.size(),
            a.exponent + b.exponent);
}

}  // namespace aggoracle::exact
