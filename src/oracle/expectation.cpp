#include "oracle/expectation.hpp"

#include <algorithm>
#include <cmath>

#include "oracle/aggregates/formula.hpp"
#include "oracle/answer.hpp"

namespace aggoracle::oracle {
namespace {

bool divides_by_a_variance(const Traits& traits) {
  return traits.shape == Shape::ratio || traits.shape == Shape::standardized;
}

bool spelled(const Problem& problem, Situation situation, const Answer& answer) {
  return std::ranges::any_of(problem.model.spellings, [&](const Spelling& spelling) {
    return spelling.situation == situation && is(answer, spelling.answer);
  });
}

/// What 0 is to a sum of no rows, 1 is to a product, and a profile spells both as `zero`.
bool is_empty_product(const Problem& problem, const Answer& answer) {
  return problem.aggregate() == Aggregate::product && problem.rows.n == 0 && answer.value == 1;
}

Cause departure_from_null(const Problem& problem, Situation situation, const Answer& answer) {
  const Traits& traits = problem.traits();
  if (!is_finite(answer)) {
    const bool divides = traits.divisor != Divisor::none || traits.shape == Shape::ratio;
    return divides ? Cause::zero_divisor : Cause::needless_special;
  }
  if (is_empty_product(problem, answer) && !problem.model.all_spellings) {
    return Cause::convention;
  }
  // A divisor that is zero in exact arithmetic can come out as rounding noise.
  const bool noisy = situation == Situation::constant_column
                         ? problem.algorithm != Algorithm::exact || problem.enclosed()
                         : situation == Situation::one_row && traits.least_rows == 2 &&
                               divides_by_a_variance(traits) &&
                               (family_of(problem.algorithm).cancels || problem.slides());
  return noisy ? Cause::zero_divisor : Cause::number_for_null;
}

/// Whether an infinity in a sum can meet one of the other sign that the algorithm made itself.
bool infinity_can_cancel(const Problem& problem, double due) {
  if (!family_of(problem.algorithm).keeps_infinities) {
    return true;
  }
  const Admissible rest = admissible(problem);
  return due > 0 ? rest.overflows_down : rest.overflows_up;
}

Cause departure_from_non_finite(const Problem& problem, double due, const Answer& answer) {
  if (is_finite(answer)) {
    return Cause::lost_non_finite;
  }
  if (is(answer, Special::infinity)) {
    // A squared difference from an infinity is infinite; nothing turns a NaN back into one.
    const bool nans = problem.traits().columns == Columns::both
                          ? problem.rows.x.nans + problem.rows.y.nans > 0
                          : (problem.rows.*problem.side()).nans > 0;
    return problem.traits().linear() || nans ? Cause::lost_non_finite : Cause::non_finite_input;
  }
  if (std::isnan(due)) {
    return Cause::non_finite_input;
  }
  if (problem.non_finite(problem.seen()) > problem.non_finite(problem.rows)) {
    return Cause::stale_non_finite;
  }
  return is(answer, Special::error) || infinity_can_cancel(problem, due) ? Cause::non_finite_input
                                                                         : Cause::lost_non_finite;
}

/// Whether no product of a column's sums, or of their rounding noise, can leave the range.
bool is_moderate(const exact::ColumnSummary& column, const Arithmetic& arithmetic) {
  const auto inside = [&](Real size) {
    return size == 0 || std::abs(ilogb(size)) < ilogb(arithmetic.max) / 6;
  };
  return inside(column.squares) && inside(column.scatter);
}

/// Whether a special answer that is not listed can only be the engine's own choice, and not what
/// rounding or an overflow left it with.
bool is_choice(const Problem& problem, const Expectation& expectation, const Answer& answer) {
  const bool over_non_finite = problem.non_finite(problem.seen()) > 0;
  if (is_finite(answer) || (over_non_finite && (answer.kind == Answer::Kind::number ||
                                                spelled(problem, Situation::non_finite, answer)))) {
    return false;
  }
  // Beside a constant y, an x that varies can still look constant to the engine.
  if (expectation.situation == Situation::constant_column && problem.rows.x.scatter > 0 &&
      accumulated_comoment(problem, side_x, side_x).finite.low <= 0) {
    return false;
  }
  const bool noisy = expectation.situation != Situation::non_finite && problem.rows.n > 0 &&
                     (problem.slides() || family_of(problem.algorithm).cancels) &&
                     (problem.rows.n > 1 || divides_by_a_variance(problem.traits()));
  return !noisy && is_moderate(problem.seen().x, problem.arithmetic()) &&
         is_moderate(problem.seen().y, problem.arithmetic());
}

}  // namespace

std::optional<Expectation> expectation_of(const Problem& problem, const Answer& answer) {
  const Traits& traits = problem.traits();
  const exact::Summary& rows = problem.rows;
  if (rows.n >= traits.least_rows) {
    return problem.formula().calls_for(problem);
  }
  // A sum that is 0 on no rows has no special case to hide what subtraction has left behind.
  if (traits.shape == Shape::sum && problem.slides() && spelled(problem, Situation::no_rows, 0.0) &&
      (is_finite(answer) || !spelled(problem, Situation::no_rows, answer))) {
    return std::nullopt;
  }
  return Expectation{rows.n == 0 ? Situation::no_rows : Situation::one_row, std::nullopt};
}

bool meets(const Problem& problem, const Expectation& expectation, const Answer& answer) {
  const std::optional<double> due = expectation.due;
  if (due && answer.kind == Answer::Kind::number && answer.value == *due) {
    return true;
  }
  if (due && std::isinf(*due)) {
    return false;
  }
  if (due ? std::isnan(*due) && is(answer, Special::nan) : is(answer, Special::null)) {
    return true;
  }
  return spelled(problem, expectation.situation, is_empty_product(problem, answer) ? 0.0 : answer);
}

Cause departure(const Problem& problem, const Expectation& expectation, const Answer& answer) {
  const auto excuses = problem.formula().excuses;
  if (excuses != nullptr && problem.rows.n > 0 && excuses(problem, answer)) {
    return problem.non_finite(problem.rows) > 0 ? Cause::non_finite_input : Cause::zero_divisor;
  }
  const Cause cause = expectation.situation == Situation::non_finite
                          ? departure_from_non_finite(problem, *expectation.due, answer)
                          : departure_from_null(problem, expectation.situation, answer);
  const bool excused = cause == Cause::zero_divisor || cause == Cause::non_finite_input;
  return excused && problem.model.all_spellings && is_choice(problem, expectation, answer)
             ? Cause::unlisted_special
             : cause;
}

}  // namespace aggoracle::oracle
