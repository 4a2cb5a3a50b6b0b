// Variances, and their roots: standard deviations and standard errors.
#include "oracle/aggregates/formula.hpp"

namespace aggoracle::oracle {
namespace {

Real approximate_variance(const Problem& problem) {
  return problem.own().scatter / (problem.n() * problem.divisor());
}

mpq_class exact_variance(const Problem& problem) {
  return deviations(own_totals(problem), exact_n(problem)) / exact_divisor(problem);
}

Interval finite_variance(Finaliser& steps) {
  const Problem& problem = steps.problem;
  const Accumulated squares = steps.accumulated(problem.side(), problem.side());
  steps.set.non_negative = squares.never_negative;
  steps.set.clamps = !squares.never_negative;
  return steps.rounded(steps.take(squares) / problem.divisor(), 3);
}

Interval root_of(Finaliser& steps, const Interval& squared, int roundings) {
  steps.set.negative_root = !steps.set.non_negative && squared.low < 0;
  steps.set.non_negative = true;
  return root(squared).perturbed(steps.problem.arithmetic().g(roundings), 0);
}

/// The division by n may come before the root, where it can underflow, or after it.
Interval finite_standard_error(Finaliser& steps) {
  return root_of(steps, steps.rounded(finite_variance(steps) / steps.problem.n(), 2), 5);
}

Real condition(const Problem& problem) { return spread_condition(problem.own(), problem.n()); }

}  // namespace

constinit const Formula formulas::variance{
    .usual = Algorithm::welford,
    .computed_by = is_moment_algorithm,
    .approximate = approximate_variance,
    .exact = [](const Problem& p) { return ExactValue{exact_variance(p)}; },
    .finite = finite_variance,
    .condition = condition,
};

constinit const Formula formulas::deviation{
    .usual = Algorithm::welford,
    .computed_by = is_moment_algorithm,
    .approximate = [](const Problem& p) { return sqrt(approximate_variance(p)); },
    .exact = [](const Problem& p) { return ExactValue{exact_variance(p), true}; },
    .finite = [](Finaliser& steps) { return root_of(steps, finite_variance(steps), 2); },
    .condition = condition,
};

constinit const Formula formulas::standard_error{
    .second_order = false,
    .usual = Algorithm::welford,
    .computed_by = is_moment_algorithm,
    .approximate = [](const Problem& p) { return sqrt(approximate_variance(p) / p.n()); },
    .exact = [](const Problem& p) { return ExactValue{exact_variance(p) / exact_n(p), true}; },
    .finite = finite_standard_error,
    .condition = condition,
};

}  // namespace aggoracle::oracle
