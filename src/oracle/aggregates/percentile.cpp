// The median and percentile_cont: a point on the line through the sorted values.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <string>

#include "oracle/aggregates/formula.hpp"
#include "oracle/answer.hpp"

namespace aggoracle::oracle {
namespace {

/// A fraction such as 0.9 stands for its shortest digits, and not for the double near them.
mpq_class as_written(double fraction) {
  const std::string text = fmt::format("{}", fraction);
  const std::size_t mark = std::min(text.find('e'), text.size());
  std::string digits = text.substr(0, mark);
  std::erase(digits, '.');
  const int exponent = mark < text.size() ? std::stoi(text.substr(mark + 1)) : 0;
  const std::string zeros(static_cast<int>(digits.size()) - 1 - exponent, '0');
  mpq_class written(digits + "/1" + zeros, 10);
  written.canonicalize();
  return written;
}

std::uint64_t whole_part(const mpq_class& position) { return mpz_class(position).get_ui(); }

/// The ranks that the fraction points at, counted from 0.
struct Position {
  explicit Position(const Problem& problem) {
    const double fraction =
        problem.aggregate() == Aggregate::median ? 0.5 : std::abs(problem.model.fraction);
    const mpq_class last = exact_n(problem) - 1;
    exact = as_written(fraction) * last;
    // An engine's product of a short binary fraction and the count is exact too.
    const bool short_fraction = std::fmod(fraction, 0x1p-12) == 0 && last < 0x1p40;
    const mpq_class doubt = short_fraction ? mpq_class(0) : mpq_class((exact + 1) * 0x1p-50);
    lowest = std::max<mpq_class>(exact - doubt, 0);
    highest = std::min<mpq_class>(exact + doubt, last);
  }

  mpq_class exact;
  mpq_class lowest;  ///< What an engine's rounding can make of it.
  mpq_class highest;
};

/// Unset if a value that it rests on is not finite.
std::optional<mpq_class> value_at(const Problem& problem, const mpq_class& position) {
  const std::uint64_t rank = whole_part(position);
  const mpq_class part = position - static_cast<unsigned long>(rank);
  const auto lower = exact::value_at(*problem.moments, rank);
  const auto upper = part == 0 ? lower : exact::value_at(*problem.moments, rank + 1);
  return lower && upper ? std::optional<mpq_class>(*lower + part * (*upper - *lower))
                        : std::nullopt;
}

/// The largest magnitude among the values that an engine may read. Infinite if one is not finite.
Real largest_read(const Problem& problem, const Position& position) {
  Real largest = 0;
  const std::uint64_t last = std::min(whole_part(position.highest) + 1, problem.rows.n - 1);
  for (const std::uint64_t rank : {whole_part(position.lowest), last}) {
    const auto value = exact::value_at(*problem.moments, rank);
    largest = value ? std::max(largest, above(abs(to_real(*value))))
                    : std::numeric_limits<double>::infinity();
  }
  return largest;
}

std::optional<Expectation> calls_for(const Problem& problem) {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  const exact::ColumnSummary& x = problem.rows.x;
  const mpq_class position = Position(problem).exact;
  if (x.nans == 0 && value_at(problem, position)) {
    return std::nullopt;
  }
  const bool low = position < static_cast<unsigned long>(x.negative_infinities);
  const bool high =
      position + 1 > static_cast<unsigned long>(problem.rows.n - x.positive_infinities);
  if (x.nans == 0 && low != high) {
    return Expectation{Situation::non_finite, high ? infinity : -infinity};
  }
  return Expectation{Situation::non_finite, std::numeric_limits<double>::quiet_NaN()};
}

/// Engines sort NaN last, skip it or return it. An infinity may be subtracted from itself, or be
/// missed by a position that was rounded.
bool excuses(const Problem& problem, const Answer& answer) {
  const Position position(problem);
  return problem.rows.x.nans > 0 || !is_finite(answer) || position.lowest != position.highest;
}

Interval finite(Finaliser& steps) {
  const Problem& problem = steps.problem;
  const Position position(problem);
  const Real largest = largest_read(problem, position);
  steps.reach(2 * largest);
  const auto low = value_at(problem, position.lowest);
  const auto high = value_at(problem, position.highest);
  if (!low || !high) {
    steps.set.anything = true;
    return {};
  }
  const Interval line = hull(Interval::around(to_real(*low)), Interval::around(to_real(*high)));
  const int casts = problem.model.input_roundings;
  if (position.lowest == position.highest && position.exact.get_den() == 1) {
    return casts == 0 ? line : steps.rounded(line, casts);
  }
  if (isinf(largest)) {
    steps.set.anything = true;
    return {};
  }
  const Arithmetic& arithmetic = problem.arithmetic();
  return line.widened(safely(arithmetic.g(8 + casts) * largest + (4 + casts) * arithmetic.eta));
}

ExactValue exact_value(const Problem& problem) {
  return {value_at(problem, Position(problem).exact).value_or(0)};
}

Real condition(const Problem& problem) {
  const Position position(problem);
  return position.exact.get_den() == 1 ? 1
                                       : cancellation(largest_read(problem, position),
                                                      to_real(exact_value(problem).fraction));
}

}  // namespace

constinit const Formula formulas::percentile{
    .second_order = false,
    .keep = {.values = true},
    .usual = Algorithm::interpolation,
    .calls_for = calls_for,
    .excuses = excuses,
    .exact = exact_value,
    .finite = finite,
    .condition = condition,
    .boundary = [](const Problem& p) { return 1 / p.arithmetic().g(8); },
};

}  // namespace aggoracle::oracle
