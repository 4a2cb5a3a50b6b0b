#include <algorithm>

#include "oracle/algorithms/family.hpp"
#include "oracle/algorithms/slide.hpp"

// The families that add up products of differences from a mean.
namespace aggoracle::oracle {
namespace {

/// E: the length of the errors in the differences of means, apart from underflow.
using Noise = Real (*)(const Lengths& column, Real n, const Arithmetic& arithmetic);

Real welford_noise(const Lengths& column, Real n, const Arithmetic& arithmetic) {
  const Real any = arithmetic.g(3 * n);
  return std::min(any * column.whole, arithmetic.g(n + 24) * column.level + any * column.spread);
}

Real schubert_gertz_noise(const Lengths& column, Real n, const Arithmetic& arithmetic) {
  return arithmetic.g(4 * n) * column.whole;
}

/// No multiple of a mean, and no difference of means, is larger.
Real largest_mean(Real rows, const Lengths& a, const Lengths& b) {
  return ldexp(rows * std::max(a.whole, b.whole), 1);
}

Real with_underflow(Noise noise, const Problem& problem, const Lengths& column) {
  const Arithmetic& arithmetic = problem.arithmetic();
  const Real n = problem.n();
  return noise(column, std::min(n, arithmetic.most_in_sums), arithmetic) +
         arithmetic.underflows(ldexp(n * n * n, 1));
}

Bound forwards(const Problem& problem, const Lengths& a, const Lengths& b, Noise noise,
               Real roundings) {
  const Arithmetic& arithmetic = problem.arithmetic();
  const Real n = problem.n();
  if (n == 1) {
    return {.never_negative = true};
  }
  const Real means = largest_mean(n, a, b);
  // A mean that overflows passes the row, so the two differences of a term get opposite signs.
  const bool never_negative = safely(means) <= arithmetic.max;
  if (n > ldexp(Real(1), -5 - ilogb(arithmetic.u))) {
    return {arithmetic.g(1 / arithmetic.u) * a.whole * b.whole, means, never_negative};
  }
  const bool same = a.side == b.side;
  const Real ea = with_underflow(noise, problem, a);
  const Real eb = same ? ea : with_underflow(noise, problem, b);
  const Real longest_a = a.spread + ea;
  const Real longest_b = same ? longest_a : b.spread + eb;
  return {dot_error(arithmetic.alignment * a.spread, ea, arithmetic.alignment * b.spread, eb) +
              arithmetic.g(roundings) * longest_a * longest_b,
          std::max(means, ldexp(squared(n * std::max(longest_a, longest_b)), 1)), never_negative};
}

Bound in_reverse(const Problem& problem, const Lengths& a, const Lengths& b) {
  const Arithmetic& arithmetic = problem.arithmetic();
  const Real rows = problem.seen().n;
  const Real steps = 2 * rows;
  const auto noise = [&](const Lengths& column) {
    return arithmetic.g(6 * steps) * sqrt(rows) * column.whole + steps * steps * arithmetic.eta;
  };
  const Real ea = noise(a);
  const Real eb = noise(b);
  const Real ra = sqrt(Real(2)) * a.spread;
  const Real rb = sqrt(Real(2)) * b.spread;
  Real error = steps * dot_error(ra, ea, rb, eb, arithmetic.g(8)) * (1 + arithmetic.g(steps));
  const auto x = running_errors(problem, a.side);
  const auto y = a.side == b.side ? x : running_errors(problem, b.side);
  if (x && y) {
    const Real terms = dot_error(x->ranges, x->noise, y->ranges, y->noise, arithmetic.g(8));
    error = std::min(error, x->growth * (terms + arithmetic.u * x->held * y->held));
  }
  return {error,
          std::max(largest_mean(rows, a, b), 2 * squared(rows * std::max(ra + ea, rb + eb)))};
}

Bound welford(const Problem& problem, const Lengths& a, const Lengths& b) {
  return problem.slides() ? in_reverse(problem, a, b)
                          : forwards(problem, a, b, welford_noise, problem.n() + 8);
}

Bound schubert_gertz(const Problem& problem, const Lengths& a, const Lengths& b) {
  if (problem.slides()) {
    return in_reverse(problem, a, b);
  }
  const Bound bound = forwards(problem, a, b, schubert_gertz_noise, 3 * problem.n() + 8);
  // The rule on signs is proved only for Welford's terms.
  return {bound.error, bound.largest};
}

/// The relative bound is (1 + E / sqrt(D))^2 - 1, where E is at its largest: on a level column.
template <Noise Of>
Real crossover(Real n, Real epsilon, const Arithmetic& arithmetic) {
  return epsilon / (sqrt(1 + epsilon) + 1) / Of({.whole = 1, .level = 1}, n, arithmetic);
}

}  // namespace

Real mean_noise(const Problem& problem, Side side) {
  return with_underflow(
      problem.algorithm == Algorithm::schubert_gertz ? schubert_gertz_noise : welford_noise,
      problem, lengths_of(problem, problem.rows, side));
}

extern const Family welford_family{.name = "welford",
                                   .comoment = welford,
                                   .crossover = crossover<welford_noise>,
                                   .means_as = Algorithm::running_mean};

extern const Family schubert_gertz_family{.name = "schubert-gertz",
                                          .comoment = schubert_gertz,
                                          .crossover = crossover<schubert_gertz_noise>,
                                          .means_as = Algorithm::running_mean,
                                          .rare = true};

}  // namespace aggoracle::oracle
