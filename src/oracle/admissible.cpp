#include "oracle/admissible.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "oracle/aggregates/formula.hpp"

namespace aggoracle::oracle {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

/// The conversion to the result's type.
void deliver(const Problem& problem, Admissible& set) {
  const Model& model = problem.model;
  if (model.result == Precision::binary32 && model.accumulator == Precision::binary64) {
    set.finite = set.finite.perturbed(binary32.u, binary32.eta);
  }
  const Real max = std::min(arithmetic_of(model.result).max, problem.arithmetic().max);
  const Real limit = enlarged(max, 55);
  set.overflows_up = set.overflows_up || set.finite.high > limit;
  set.overflows_down = set.overflows_down || set.finite.low < -limit;
}

}  // namespace

bool Admissible::holds(const Answer& answer, const Arithmetic& result) const {
  if (anything) {
    return true;
  }
  if (answer.kind != Answer::Kind::number) {
    return overflows() || negative_root || (may_refuse && answer.kind == Answer::Kind::error);
  }
  if (std::isnan(answer.value)) {
    return (overflows_up && overflows_down) || negative_root;
  }
  if (non_negative && answer.value < 0) {
    return false;
  }
  // Some engines saturate instead of returning an infinity.
  if (std::abs(answer.value) >= result.max && (answer.value > 0 ? overflows_up : overflows_down)) {
    return true;
  }
  return finite.holds(answer.value) || (answer.value == 0 && clamps && overflows());
}

Range Admissible::doubles() const {
  if (anything) {
    return {-infinity, infinity};
  }
  Real low = non_negative ? std::max<Real>(finite.low, 0) : finite.low;
  if (clamps && overflows()) {
    low = std::min<Real>(low, 0);
  }
  constexpr double max = std::numeric_limits<double>::max();
  // Adding zero drops the sign of a negative zero.
  return {std::min(rounded_up(low), max) + 0.0, std::max(-rounded_up(-finite.high), -max) + 0.0};
}

Admissible admissible(const Problem& problem) {
  const Traits& traits = problem.traits();
  Finaliser steps{problem};
  steps.set.finite = problem.formula().finite(steps);
  if (traits.arity == 2 && traits.columns != Columns::both &&
      is_moment_algorithm(problem.algorithm)) {
    // The regression aggregates share one state, which can overflow in its other parts.
    steps.comoment(side_x, side_y);
  }
  if (traits.shape != Shape::count) {
    deliver(problem, steps.set);
  }
  return steps.set;
}

}  // namespace aggoracle::oracle
