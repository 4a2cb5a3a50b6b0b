#pragma once

#include <gmpxx.h>

#include <cstdint>
#include <limits>
#include <optional>

#include "exact/totals.hpp"
#include "oracle/admissible.hpp"
#include "oracle/algorithms/family.hpp"
#include "oracle/bounds.hpp"
#include "oracle/expectation.hpp"

// An aggregate is a Formula in a file of this folder, and a row of the table in aggregates.cpp.
namespace aggoracle::oracle {

/// A fraction, or with `rooted` the root of its magnitude, with its sign.
struct ExactValue {
  mpq_class fraction;
  bool rooted = false;
  bool enclosed = false;  ///< The fraction is the value rounded to 160 bits.
};

/// Carries accumulators through an aggregate's last steps, and notes what can go wrong in them.
class Finaliser {
 public:
  explicit Finaliser(const Problem& given) : problem(given) {}

  const Problem& problem;
  Admissible set;

  Interval take(const Accumulated& accumulated) {
    set.overflows_up = set.overflows_up || accumulated.overflows_up;
    set.overflows_down = set.overflows_down || accumulated.overflows_down;
    return accumulated.finite;
  }
  Accumulated accumulated(Side a, Side b) {
    return accumulated_comoment(problem, lengths(a), lengths(b));
  }
  Interval comoment(Side a, Side b) { return take(accumulated(a, b)); }

  [[nodiscard]] Interval rounded(const Interval& value, Real roundings) const {
    return value.perturbed(problem.arithmetic().g(roundings), problem.arithmetic().underflows(2));
  }

  /// Notes an overflow of either sign if an intermediate result of this size is out of range.
  void reach(Real size) {
    if (size > problem.arithmetic().max) {
      set.overflows_up = set.overflows_down = true;
    }
  }

  /// Whether any answer can come out of a division, because its divisor can vanish or something
  /// can overflow.
  bool spoils_division(bool divisor_can_vanish) {
    set.zero_divisor = divisor_can_vanish;
    set.anything = divisor_can_vanish || set.overflows();
    return set.anything;
  }

 private:
  const Lengths& lengths(Side side) {
    std::optional<Lengths>& known = side == side_x ? x_ : y_;
    return known ? *known : known.emplace(lengths_of(problem, problem.seen(), side));
  }

  // Each costs three roots, and up to three co-moments need it.
  std::optional<Lengths> x_;
  std::optional<Lengths> y_;
};

/// NaN is due if a value that matters is not finite.
inline std::optional<Expectation> nan_if_non_finite(const Problem& problem) {
  if (problem.non_finite(problem.rows) > 0) {
    return Expectation{Situation::non_finite, std::numeric_limits<double>::quiet_NaN()};
  }
  return std::nullopt;
}

/// All that the oracle knows of an aggregate. Each function may count on its `least_rows`, and
/// those from `approximate` on that the rows call for nothing special.
struct Formula {
  bool second_order = true;
  Keep keep = {};
  Algorithm usual;
  /// The algorithms besides that one and `exact`, if there are any.
  bool (*computed_by)(Algorithm) = nullptr;
  /// The NULL, NaN, infinity or number that special input calls for.
  std::optional<Expectation> (*calls_for)(const Problem&) = nan_if_non_finite;
  /// Whether the algorithm can give another answer than that, in a way peculiar to this aggregate.
  bool (*excuses)(const Problem&, const Answer&) = nullptr;
  /// A few roundings off at most. Unset where cancellation would spoil that.
  Real (*approximate)(const Problem&) = nullptr;
  ExactValue (*exact)(const Problem&);
  /// The finite answers that the algorithm can give.
  Interval (*finite)(Finaliser&);
  Real (*condition)(const Problem&);
  /// The testability boundary, where it is not the algorithm's own.
  Real (*boundary)(const Problem&) = nullptr;
  /// Whether products of 64-bit integers that wrap around give this finite answer.
  bool (*wraps)(const Problem&, const Answer&) = nullptr;
};

namespace formulas {
extern const Formula count, sum, mean, regression_mean;                         // sum.cpp
extern const Formula variance, deviation, standard_error;                       // variance.cpp
extern const Formula covariance, correlation, determination, slope, intercept;  // covariance.cpp
extern const Formula skewness_pop, skewness_samp, skewness_raw_samp;            // shape.cpp
extern const Formula kurtosis_pop, kurtosis_samp, kurtosis_raw_pop, kurtosis_raw_samp;
extern const Formula weighted_mean;            // weighted_mean.cpp
extern const Formula percentile;               // percentile.cpp
extern const Formula product, geometric_mean;  // product.cpp
}  // namespace formulas

// What several formulas are made of.

Real to_real(const mpq_class& fraction);

inline mpq_class exact_n(const Problem& problem) {
  return {static_cast<unsigned long>(problem.rows.n)};
}

inline mpq_class exact_divisor(const Problem& problem) {
  return {static_cast<double>(problem.divisor())};
}

inline exact::ColumnTotals own_totals(const Problem& problem) {
  const exact::Totals totals = exact::totals(*problem.moments);
  return problem.side() == side_y ? totals.y : totals.x;
}

/// The sum of squared deviations from the mean.
inline mpq_class deviations(const exact::ColumnTotals& column, const mpq_class& n) {
  return column.squares - column.sum * column.sum / n;
}

/// What a signed 64-bit accumulator makes of a whole number.
inline Real wrapped(const mpq_class& whole) {
  const mpz_class low = whole.get_num() & ((mpz_class(1) << 64) - 1);
  return static_cast<std::int64_t>(low.get_ui());
}

/// How many times larger the parts of a value are than the value. Infinite at a zero.
inline Real cancellation(Real parts, Real value) {
  return parts == 0 && value == 0 ? 1 : parts / abs(value);
}

inline Real spread_condition(const exact::ColumnSummary& column, Real n) {
  return sqrt(cancellation(n * column.squares, column.scatter));
}

}  // namespace aggoracle::oracle
