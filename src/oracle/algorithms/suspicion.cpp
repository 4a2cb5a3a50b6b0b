#include "oracle/algorithms/suspicion.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "oracle/admissible.hpp"
#include "oracle/algorithms/family.hpp"
#include "oracle/algorithms/trace.hpp"
#include "oracle/answer.hpp"

// None of this is proved. docs/power.md gives the reasons for the constants, and the measured
// rates.
namespace aggoracle::oracle {
namespace {

/// Roundings that add up to this many times the replay's drift are still usual.
constexpr double margin = 4;
/// So are this many times sqrt(n), which is over five deviations of a random walk of roundings.
constexpr double walk = 3;
/// An engine's parts of the rows may trend this many times more than they do in our order.
constexpr double trend_margin = 16;
/// An error of a few last places is usual for every family.
constexpr double negligible = 0x1p-49;

Side first_side(const Problem& problem) {
  return problem.traits().columns == Columns::both ? side_x : problem.side();
}

Side second_side(const Problem& problem) {
  return problem.traits().columns == Columns::both ? side_y : problem.side();
}

/// The format, with the long runs of roundings cut down to what the replay showed.
Arithmetic usual_arithmetic(const Problem& problem, const Trace& trace) {
  Arithmetic usual = problem.arithmetic();
  const Side a = first_side(problem);
  const Side b = second_side(problem);
  // Equal values round alike. In our order they may cancel others, and in an engine's lanes not.
  const bool in_lanes = problem.traits().linear() || family_of(problem.algorithm).cancels;
  const double alike = in_lanes ? std::max(trace.repeats(a), trace.repeats(b)) : 0;
  const Real by_chance = walk * sqrt(problem.n() * (1 + alike)) + 8;
  const auto roundings = [&](double drift, Real size) {
    if (!std::isfinite(drift)) {
      return problem.n();
    }
    return size == 0 ? by_chance : std::max(by_chance, margin * drift / (usual.u * size));
  };
  const auto in_sums = [&](Side side) {
    return roundings(trace.drift_of_sums(side), (problem.rows.*side).abs_sum);
  };
  const auto in_products = [&](Side one, Side other) {
    return roundings(trace.drift_of_products(one, other),
                     sqrt((problem.rows.*one).squares * (problem.rows.*other).squares));
  };
  usual.most_in_sums = std::max(in_sums(a), in_sums(b));
  usual.most_in_products = std::max({in_products(a, a), in_products(a, b), in_products(b, b)});
  const auto alignment = [&](Side side) {
    const Real most = sqrt((problem.rows.*side).scatter);
    const Real shown = trend_margin * trace.trend(side) + trend_margin * most / sqrt(problem.n());
    return shown < most ? shown / most : 1;
  };
  usual.alignment = std::max(alignment(a), alignment(b));
  return usual;
}

/// What writing the answer down may have cost. A short one may come from a client that rounds.
Real blur(const Problem& problem, const Answer& answer) {
  if (!is_finite(answer)) {
    return 0;
  }
  const int digits = problem.model.printed_digits > 0 ? problem.model.printed_digits
                                                      : std::max(apparent_digits(answer.value), 6);
  return is_decimal(answer) ? last_place(answer, problem.model)
                            : printing_error(answer.value, digits);
}

/// The largest usual error, if the answer's is larger.
std::optional<Real> exceeded_error(Problem problem, const Trace& trace, const Answer& answer,
                                   Real exact) {
  const Arithmetic usual = usual_arithmetic(problem, trace);
  if (usual.most_in_sums >= problem.n()) {
    return std::nullopt;
  }
  problem.format = &usual;
  Admissible set = admissible(problem);
  const Arithmetic& result = arithmetic_of(problem.model.result);
  if (set.holds(answer, result)) {
    return std::nullopt;
  }
  set.finite = set.finite.widened(blur(problem, answer));
  if (set.holds(answer, result)) {
    return std::nullopt;
  }
  return std::max(set.finite.high - exact, exact - set.finite.low);
}

/// Raw sums that nearly cancel leave a whole number of their last places, however wrong it is.
bool is_whole_in_last_places(Real difference, Real sums) {
  const Real places = ldexp(abs(difference), 54 - ilogb(sums));
  return places < 0x1p34 && abs(places - floor(places + 0.5)) <= places * 0x1p-50;
}

/// Whether the answer was divided by n in place of n - 1, or the reverse.
bool has_other_divisor(const Problem& problem, const Trace& trace, const Answer& answer,
                       Real exact) {
  const bool is_root = problem.traits().shape == Shape::deviation;
  const auto undivided = [&](Real value, Real divisor) {
    return (is_root ? value * value : value) * divisor;
  };
  const Real n = problem.n();
  const Real as_asked = undivided(answer.value, problem.divisor());
  const Real as_twin = undivided(answer.value, 2 * n - 1 - problem.divisor());
  const Side a = first_side(problem);
  const Side b = second_side(problem);
  if (family_of(problem.algorithm).cancels) {
    // An engine may subtract the sums themselves, their means, or n times them.
    const Real sums = (problem.rows.*a).sum * (problem.rows.*b).sum / n;
    return sums != 0 && is_whole_in_last_places(as_twin, sums) &&
           !is_whole_in_last_places(as_asked, sums) &&
           !is_whole_in_last_places(as_asked / n, sums / n) &&
           !is_whole_in_last_places(as_asked * n, sums * n);
  }
  // Where the replay's own error comes near the gap between the twins, chance could explain it.
  const Real comoment = undivided(exact, problem.divisor());
  return 100 * abs(as_twin - comoment) < abs(as_asked - comoment) &&
         30 * n * abs(trace.comoment(a, b) - comoment) < abs(comoment);
}

}  // namespace

void suspect(const Problem& problem, const Answer& answer, Judgement& judgement) {
  const Trace* trace = trace_of(problem);
  // The replay is in doubles, and takes no row out.
  if (trace == nullptr || problem.slides() || problem.model.accumulator != Precision::binary64 ||
      !problem.traits().second_order() || judgement.rel_error.value_or(1) < negligible ||
      !judgement.exact || !std::isfinite(*judgement.exact)) {
    return;
  }
  const Real exact = *judgement.exact;
  if (const auto usual = exceeded_error(problem, *trace, answer, exact)) {
    judgement.suspicious = true;
    judgement.usual_rel_error = static_cast<double>(*usual / abs(exact));
  }
  const auto twin = twin_of(problem.aggregate());
  if (twin && problem.rows.n > 1 && is_finite(answer) &&
      has_other_divisor(problem, *trace, answer, exact) &&
      8 * problem.n() * blur(problem, answer) < std::abs(answer.value)) {
    judgement.suspicious = true;
    judgement.resembles = twin;
  }
}

}  // namespace aggoracle::oracle
