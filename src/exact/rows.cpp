#include "exact/rows.hpp"

namespace aggoracle::exact {
namespace {

void add_product_of(Dyadic<5>& total, const Term<2>& a, const Term<2>& b) {
  total.add(Scratch::product(a.digits().trimmed(), b.digits().trimmed()).digits());
}

}  // namespace

void add_value(ColumnState& column, Int128 units) {
  if (units == 0) {
    return;
  }
  const std::array<Limb, 2> limbs = limbs_of(magnitude(units));
  column.by_sign[units < 0].add({limbs.data(), 2});
  add_product_of(column.squares, term_of(units, 0), term_of(units, 0));
  column.note_bits(limbs[0], 0);
  column.note_bits(limbs[1], limb_bits);
}

void add_product(PairState& pair, double y, Int128 x) {
  if (const Real real(y); real.finite()) {
    add_product_of(pair.products, {limbs_of(real.mantissa), real.exponent, real.negative},
                   term_of(x, 0));
  }
}

void add_product(PairState& pair, Int128 y, double x) { add_product(pair, x, y); }

void add_product(PairState& pair, Int128 y, Int128 x) {
  add_product_of(pair.products, term_of(y, 0), term_of(x, 0));
}

}  // namespace aggoracle::exact
