#include <algorithm>

#include "oracle/algorithms/family.hpp"
#include "oracle/algorithms/slide.hpp"

namespace aggoracle::oracle {
namespace {

Real sum_error(const Problem& problem, const Terms& terms) {
  const Arithmetic& arithmetic = problem.arithmetic();
  const Real additions = terms.count - 1;
  const Real largest = safely(terms.peak() * (1 + arithmetic.g(additions)));
  Real error = std::min(additions * terms.rounding(largest, arithmetic),
                        arithmetic.most_in_sums * arithmetic.u * terms.total);
  if (const auto running = running_errors(problem, terms.side)) {
    error = std::min(error, running->sum);
  }
  // An accumulator that is wider than the result rounds twice.
  return enlarged(error, 10);
}

Real crossover(Real n, Real epsilon, const Arithmetic& arithmetic) {
  return epsilon / arithmetic.g(n - 1);
}

}  // namespace

extern const Family recursive_family{
    .name = "recursive", .sum_error = sum_error, .crossover = crossover, .keeps_infinities = true};

}  // namespace aggoracle::oracle
