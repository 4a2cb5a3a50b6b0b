#pragma once

#include <gmpxx.h>

#include "aggoracle/moments.hpp"

namespace aggoracle::exact {

struct ColumnTotals {
  mpq_class sum;
  mpq_class abs_sum;
  mpq_class squares;
};

/// The sums as exact fractions. A NaN or an infinity stands as 0.
struct Totals {
  ColumnTotals x;
  ColumnTotals y;
  mpq_class products;
};

Totals totals(const Moments& moments);

}  // namespace aggoracle::exact
