#include "oracle/diagnosis.hpp"

#include <algorithm>
#include <array>

#include "exact/state.hpp"
#include "oracle/admissible.hpp"
#include "oracle/aggregates/formula.hpp"
#include "oracle/algorithms/family.hpp"
#include "oracle/answer.hpp"
#include "oracle/model.hpp"

namespace aggoracle::oracle {
namespace {

bool admits(const Problem& problem, const Answer& answer) {
  return admissible(problem).holds(answer, arithmetic_of(problem.model.result));
}

/// That of the column that matters; below zero for doubles.
int scale_of(const Problem& problem) {
  const exact::State& state = exact::State::of(*problem.moments);
  return problem.side() == side_y && state.paired() ? state.pair->y.scale : state.x.scale;
}

Problem with_algorithm(Problem problem, Algorithm algorithm) {
  if (const int scale = scale_of(problem); scale >= 0 && problem.algorithm == Algorithm::exact) {
    problem.model.input_roundings =
        assumed_roundings(algorithm, scale > 0 ? Input::decimals : Input::integers);
  }
  problem.algorithm = algorithm;
  return problem;
}

/// The one-pass bound can hold nearly anything, but the algorithm rarely does a thousand times
/// better than one rounding of its raw sums.
bool is_typical_of_one_pass(const Problem& problem, const Judgement& judgement) {
  const double kappa = judgement.kappa.value_or(0);
  return judgement.rel_error.value_or(1) >=
         std::min<Real>(problem.arithmetic().u * kappa * kappa / 1000, 0.9);
}

std::optional<Algorithm> weaker_explanation(const Problem& problem, const Answer& answer,
                                            const Judgement& judgement) {
  if (is_decimal(answer) && !is_written_as_a_double(answer)) {
    return std::nullopt;
  }
  for (const Algorithm weaker : weaker_than(problem.algorithm)) {
    if (computes(weaker, problem.aggregate()) && admits(with_algorithm(problem, weaker), answer) &&
        (!family_of(weaker).cancels || is_typical_of_one_pass(problem, judgement))) {
      return weaker;
    }
  }
  return std::nullopt;
}

/// The width of an accumulator of integers, or of a decimal's units, whose wrapping gives the
/// answer. 0 if there is none.
int wrapped_bits(const Problem& problem, int scale, const Answer& answer) {
  if (const auto wraps = problem.formula().wraps) {
    return wraps(problem, answer) ? 64 : 0;
  }
  const exact::ColumnSummary& column = problem.rows.*problem.side();
  if (!problem.traits().linear() || (column.grain < 0 && scale <= 0)) {
    return 0;
  }
  const Real sum = answer.value * problem.divisor();
  const bool cut = is_decimal(answer) && problem.traits().shape == Shape::mean;
  const Real slack =
      column.abs_sum * 0x1p-50 + (cut ? last_place(answer, problem.model) * problem.n() : 0);
  for (const int bits : {128, 64, 32}) {
    const Real modulus = ldexp(pow(Real(10), -std::max(scale, 0)), bits);
    const Real wraps = floor((column.sum - sum) / modulus + 0.5);
    if (wraps != 0 && abs(sum) <= modulus && slack < modulus * 0x1p-14 &&
        abs(column.sum - sum - wraps * modulus) <= slack) {
      return bits;
    }
  }
  return 0;
}

/// Whether a product of accumulators leaves the range, in a way that would show like this.
bool finaliser_out_of_range(const Problem& problem, const Answer& answer) {
  if (problem.traits().shape != Shape::ratio) {
    return false;
  }
  const exact::Summary& rows = problem.rows;
  const Arithmetic& arithmetic = problem.arithmetic();
  const bool collapsed = !is_finite(answer) || answer.value == 0;
  // Engines multiply the co-moments themselves, or n times them, or an nth of them.
  const auto leaves_range = [&](Real product) {
    const Real size = abs(product);
    return (size > arithmetic.max && collapsed) ||
           (size != 0 && size / pow(problem.n(), 4) < arithmetic.min_normal);
  };
  switch (problem.aggregate()) {
    case Aggregate::regr_intercept:
      return leaves_range(rows.x.sum * rows.coscatter);
    case Aggregate::regr_r2:
      return leaves_range(rows.coscatter * rows.coscatter) ||
             leaves_range(rows.x.scatter * rows.y.scatter);
    case Aggregate::corr:
      return leaves_range(rows.x.scatter * rows.y.scatter);
    default:
      return false;
  }
}

Cause cause_of(const Problem& problem, const Answer& answer) {
  if (!is_finite(answer) && problem.non_finite(problem.seen()) > 0) {
    return Cause::stale_non_finite;
  }
  if (finaliser_out_of_range(problem, answer)) {
    return Cause::finaliser_range;
  }
  if (!is_finite(answer)) {
    return Cause::needless_special;
  }
  if (answer.value < 0 && admissible(problem).non_negative) {
    return Cause::negative;
  }
  return Cause::outside_bound;
}

/// That bound is wide, so the answer must also be a binary32 number, and not by being a short one.
bool binary32_explains(Problem problem, const Answer& answer) {
  const bool single =
      static_cast<float>(answer.value) == answer.value || (answer.floating && as_binary32(answer));
  if (problem.model.accumulator == Precision::binary32 || !single ||
      apparent_digits(answer.value) <= 6) {
    return false;
  }
  if (problem.algorithm == Algorithm::exact) {
    problem.algorithm = default_algorithm(problem.aggregate());
  }
  problem.model.accumulator = Precision::binary32;
  problem.model.input_roundings = 1;
  return admits(problem, answer);
}

/// Whether an admissible answer looks like this one when it is printed as briefly.
bool admits_as_printed(const Problem& problem, const Answer& answer) {
  const int digits = problem.model.printed_digits > 0 ? problem.model.printed_digits
                                                      : apparent_digits(answer.value);
  const Real blur = printing_error(answer.value, digits);
  return digits <= 15 && admissible(problem).finite.widened(blur).holds(answer.value);
}

Symptom symptom_of_number(const Problem& problem, Real exact, const Answer& answer) {
  const Traits& traits = problem.traits();
  const double value = answer.value;
  if (traits.spread()) {
    if (value < 0) {
      return Symptom::negative_variance;
    }
    if (value == 0 && exact > 0) {
      return Symptom::reported_constant;
    }
    return value > 0 && exact == 0 ? Symptom::reported_varying : Symptom::none;
  }
  if ((value < 0 && exact > 0) || (value > 0 && exact < 0)) {
    return Symptom::wrong_sign;
  }
  if (is_compensated(problem.algorithm) && isfinite(exact) &&
      !admits(with_algorithm(problem, Algorithm::recursive), answer)) {
    return Symptom::worse_than_plain;
  }
  return Symptom::none;
}

}  // namespace

Verdict verdict_of(Cause cause) {
  switch (cause) {
    case Cause::equal:
    case Cause::called_for:
      return Verdict::exact;
    case Cause::within_bound:
      return Verdict::bounded;
    case Cause::past_boundary:
    case Cause::zero_divisor:
    case Cause::overflow:
    case Cause::non_finite_input:
    case Cause::outside_domain:
    case Cause::convention:
      return Verdict::indeterminate;
    case Cause::outside_bound:
    case Cause::negative:
    case Cause::lost_non_finite:
    case Cause::stale_non_finite:
    case Cause::needless_special:
    case Cause::number_for_null:
    case Cause::finaliser_range:
    case Cause::wrapped_integer:
    case Cause::unlisted_special:
      break;
  }
  return Verdict::anomaly;
}

Symptom symptom_of(const Problem& problem, std::optional<Real> exact, const Answer& answer) {
  if (answer.kind != Answer::Kind::number) {
    return exact ? Symptom::missing : Symptom::none;
  }
  if (!std::isfinite(answer.value)) {
    return std::isnan(answer.value) ? Symptom::nan : Symptom::infinite;
  }
  if ((problem.aggregate() == Aggregate::corr && std::abs(answer.value) > 1) ||
      (problem.aggregate() == Aggregate::regr_r2 && (answer.value < 0 || answer.value > 1))) {
    return Symptom::correlation_out_of_range;
  }
  if (!exact) {
    return problem.rows.n > 1 ? Symptom::reported_varying : Symptom::none;
  }
  return symptom_of_number(problem, *exact, answer);
}

void diagnose(const Problem& problem, const Answer& answer, Judgement& judgement) {
  judgement.cause = cause_of(problem, answer);
  if (problem.traits().shape == Shape::count) {
    return;
  }
  judgement.explained_by = weaker_explanation(problem, answer, judgement);
  if (!is_finite(answer) || judgement.cause != Cause::outside_bound || problem.rows.n == 0) {
    return;
  }
  const int scale = scale_of(problem);
  judgement.wrapped_bits = wrapped_bits(problem, scale, answer);
  if (judgement.wrapped_bits != 0) {
    judgement.cause = Cause::wrapped_integer;
    return;
  }
  for (const Aggregate rival : rivals_of(problem.aggregate())) {
    const Problem other = problem.as(rival);
    if (problem.rows.n >= traits_of(rival).least_rows && !judgement.resembles &&
        (admits(other, answer) || admits_as_printed(other, answer))) {
      judgement.resembles = rival;
    }
  }
  if (judgement.resembles && judgement.explained_by == Algorithm::one_pass) {
    judgement.explained_by.reset();
  }
  judgement.binary32_explains = binary32_explains(problem, answer);
  judgement.printing_explains = problem.model.printed_digits == 0 &&
                                (!is_decimal(answer) || places_of(answer.text) < scale) &&
                                admits_as_printed(problem, answer);
}

}  // namespace aggoracle::oracle
