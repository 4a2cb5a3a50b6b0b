#pragma once

#include "oracle/algorithms/measures.hpp"
#include "oracle/problem.hpp"

// The formulas are derived in docs/bounds.md, under the same names.
namespace aggoracle::oracle {

/// What an accumulator can hold when the rows are in.
struct Accumulated {
  Interval finite;
  bool overflows_up = false;
  bool overflows_down = false;
  /// Of squared deviations: no term is below zero, wherever the interval ends.
  bool never_negative = false;

  [[nodiscard]] bool overflows() const { return overflows_up || overflows_down; }
};

/// These need at least one row.
Accumulated accumulated_sum(const Problem& problem, Side side);
Accumulated accumulated_mean(const Problem& problem, Side side);
/// The sum of products of two columns' deviations, or of one column's squared deviations.
Accumulated accumulated_comoment(const Problem& problem, Side a, Side b);
/// The same, from the columns' lengths over all the rows seen.
Accumulated accumulated_comoment(const Problem& problem, const Lengths& a, const Lengths& b);

/// E of the problem's family, which must be `welford` or `schubert-gertz`, on frames that do not
/// subtract: the length of the errors in the differences of means.
Real mean_noise(const Problem& problem, Side side);

}  // namespace aggoracle::oracle
