#include "oracle/bounds.hpp"

#include "oracle/algorithms/family.hpp"

// What the families' bounds share: the roundings on the way in, exact partial sums and overflow.
namespace aggoracle::oracle {
namespace {

bool partial_sums_are_exact(const Problem& problem, const Terms& terms) {
  const int grain = (problem.seen().*terms.side).grain;
  if (!terms.verbatim || grain == exact::ColumnSummary::no_grain) {
    return false;
  }
  return terms.peak() == 0 || ilogb(terms.peak() * problem.arithmetic().u) < grain;
}

Accumulated sum_by(const Family& family, const Problem& problem, const Terms& terms) {
  const Real own = partial_sums_are_exact(problem, terms) ? 0 : family.sum_error(problem, terms);
  const Real error = safely(terms.drift + own);
  Accumulated sum{Interval::around(terms.sum).widened(error)};
  if (terms.count > 1 || !terms.verbatim) {
    sum.overflows_up = terms.positive + error > problem.arithmetic().max;
    sum.overflows_down = terms.negative + error > problem.arithmetic().max;
  }
  if (family.compensated && sum.overflows()) {
    // The correction is then infinite with the other sign.
    sum.overflows_up = sum.overflows_down = true;
  }
  return sum;
}

Accumulated mean_by(const Family& family, const Problem& problem, const Terms& terms) {
  if (family.mean != nullptr) {
    return family.mean(problem, terms);
  }
  if (family.means_as) {
    return mean_by(family_of(*family.means_as), problem, terms);
  }
  Accumulated mean = sum_by(family, problem, terms);
  const Arithmetic& arithmetic = problem.arithmetic();
  // s / n, s * (1 / n), or s / n + c / n.
  const Real roundings = family.compensated ? 3 : 2;
  mean.finite =
      (mean.finite / problem.n()).perturbed(arithmetic.g(roundings), arithmetic.underflows(2));
  return mean;
}

}  // namespace

Accumulated accumulated_sum(const Problem& problem, Side side) {
  return sum_by(family_of(problem.algorithm), problem, terms_of(problem, side));
}

Accumulated accumulated_mean(const Problem& problem, Side side) {
  return mean_by(family_of(problem.algorithm), problem, terms_of(problem, side));
}

Accumulated accumulated_comoment(const Problem& problem, Side a, Side b) {
  return accumulated_comoment(problem, lengths_of(problem, problem.seen(), a),
                              lengths_of(problem, problem.seen(), b));
}

Accumulated accumulated_comoment(const Problem& problem, const Lengths& a, const Lengths& b) {
  const Arithmetic& arithmetic = problem.arithmetic();
  const Bound bound = family_of(problem.algorithm).comoment(problem, a, b);
  const Real rows = problem.seen().n;
  const Real drift =
      a.drift == 0 && b.drift == 0 ? 0 : dot_error(a.spread, a.drift, b.spread, b.drift);
  const Real error = bound.error + drift + arithmetic.underflows(rows * (rows + 6));

  const Real scatter = a.side == b.side ? (problem.rows.*a.side).scatter : problem.rows.coscatter;
  const Interval finite = (Interval::around(scatter) / problem.n()).widened(safely(error));
  const bool overflows =
      safely(bound.largest) > arithmetic.max || finite.magnitude() > arithmetic.max;
  return {finite, overflows, overflows, bound.never_negative};
}

}  // namespace aggoracle::oracle
