#include "oracle/condition.hpp"

#include <algorithm>
#include <array>
#include <cstdint>
#include <tuple>
#include <utility>

#include "oracle/aggregates/formula.hpp"

namespace aggoracle {
namespace oracle {
namespace {

Real published_constant(Algorithm algorithm, Real n, const Arithmetic& arithmetic) {
  if (algorithm == Algorithm::exact) {
    return arithmetic.u;
  }
  if (is_compensated(algorithm)) {
    return 2 * arithmetic.u + n * arithmetic.u * n * arithmetic.u;
  }
  return arithmetic.g(n);
}

Real crossover(Algorithm algorithm, Real n, Real epsilon, Rule rule, const Arithmetic& arithmetic) {
  const Family& family = family_of(algorithm);
  if (rule == Rule::rigorous || algorithm == Algorithm::exact) {
    return family.crossover(n, epsilon, arithmetic);
  }
  const Real linear = epsilon / published_constant(algorithm, n, arithmetic);
  return family.cancels ? sqrt(linear) : linear;
}

/// The regression's means are linear, whatever the state that they are part of.
Algorithm effective_algorithm(const Problem& problem) {
  const Algorithm own = problem.algorithm;
  return problem.traits().linear() ? family_of(own).means_as.value_or(own) : own;
}

}  // namespace

Real condition_number(const Problem& problem) { return problem.formula().condition(problem); }

double boundary_of(const Problem& problem) {
  if (const auto boundary = problem.formula().boundary) {
    return static_cast<double>(boundary(problem));
  }
  // It does not depend on the values, and many groups or frames have only a few sizes among them.
  using Question = std::tuple<std::uint64_t, Algorithm, Rule, Precision>;
  thread_local std::array<std::pair<Question, double>, 64> recent;
  const std::uint64_t n = std::max<std::uint64_t>(problem.rows.n, 1);
  const Algorithm algorithm = effective_algorithm(problem);
  const Model& model = problem.model;
  const Question question{n, algorithm, model.rule, model.accumulator};
  auto& [asked, boundary] = recent[n % recent.size()];
  if (asked != question) {
    boundary = static_cast<double>(
        crossover(algorithm, n, 1, model.rule, arithmetic_of(model.accumulator)));
    asked = question;
  }
  return boundary;
}

Real published_bound(const Problem& problem) {
  const Algorithm algorithm = effective_algorithm(problem);
  const Real kappa = condition_number(problem);
  const Real power = family_of(algorithm).cancels ? kappa * kappa : kappa;
  const Real division = problem.traits().shape == Shape::mean ? problem.arithmetic().u : 0;
  return published_constant(algorithm, problem.n(), problem.arithmetic()) *
             (algorithm == Algorithm::exact ? 1 : power) +
         division;
}

bool in_published_domain(const Problem& problem) {
  const Arithmetic& arithmetic = problem.arithmetic();
  const Real n = problem.n();
  const auto normal = [&](Real size) { return size == 0 || size >= arithmetic.min_normal; };
  const auto inside = [&](const exact::ColumnSummary& column) {
    if (problem.traits().linear()) {
      return column.abs_sum <= arithmetic.max && normal(abs(column.sum) / problem.divisor());
    }
    return column.squares <= arithmetic.max && normal(column.scatter / (n * n));
  };
  return problem.traits().columns == Columns::both
             ? inside(problem.rows.x) && inside(problem.rows.y)
             : inside(problem.rows.*problem.side());
}

}  // namespace oracle

double epsilon_crossover(Algorithm algorithm, std::uint64_t n, double epsilon, Rule rule) {
  if (!(epsilon > 0)) {
    throw InputError("an epsilon must be positive");
  }
  const auto rows = static_cast<oracle::Real>(std::max<std::uint64_t>(n, 1));
  return static_cast<double>(oracle::crossover(algorithm, rows, epsilon, rule, oracle::binary64));
}

double testability_boundary(Algorithm algorithm, std::uint64_t n, Rule rule) {
  return epsilon_crossover(algorithm, n, 1, rule);
}

}  // namespace aggoracle
