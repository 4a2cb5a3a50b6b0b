#pragma once

#include <optional>

#include "aggoracle/oracle.hpp"
#include "exact/summary.hpp"
#include "oracle/aggregates.hpp"
#include "oracle/arithmetic.hpp"

namespace aggoracle::oracle {

using Side = exact::ColumnSummary exact::Summary::*;
inline constexpr Side side_x = &exact::Summary::x;
inline constexpr Side side_y = &exact::Summary::y;

/// An aggregate, its rows and the way that it is computed: all that a bound depends on.
class Problem {
 public:
  /// Throws InputError if the parts do not fit together.
  Problem(Aggregate aggregate, const Moments& added, const Model& given);

  /// The same rows and model, for another aggregate.
  [[nodiscard]] Problem as(Aggregate other) const;

  Model model;
  Algorithm algorithm;
  const Moments* moments;  ///< Borrowed.
  exact::Summary rows;
  std::optional<exact::Summary> history;
  /// If set, it takes the place of the accumulator's format. Borrowed.
  const Arithmetic* format = nullptr;

  [[nodiscard]] const Traits& traits() const { return *traits_; }
  [[nodiscard]] Aggregate aggregate() const { return traits_->aggregate; }
  [[nodiscard]] const Formula& formula() const { return *traits().formula; }
  [[nodiscard]] const Arithmetic& arithmetic() const {
    return format != nullptr ? *format : arithmetic_of(model.accumulator);
  }
  [[nodiscard]] Real n() const { return static_cast<Real>(rows.n); }
  [[nodiscard]] Real divisor() const {
    const Divisor by = traits().divisor;
    return by == Divisor::none ? 1 : by == Divisor::rows ? n() : n() - 1;
  }
  /// The column of an aggregate that reads only one.
  [[nodiscard]] Side side() const { return traits().columns == Columns::y ? side_y : side_x; }
  [[nodiscard]] const exact::ColumnSummary& own() const { return rows.*side(); }

  [[nodiscard]] Real slack(Side side) const {
    return side == side_y ? model.y_slack : model.x_slack;
  }
  /// The moments are those of values near the engine's, not of the values themselves.
  [[nodiscard]] bool enclosed() const { return model.x_slack > 0 || model.y_slack > 0; }

  [[nodiscard]] bool slides() const { return history.has_value(); }
  /// Every row that has been through the accumulators.
  [[nodiscard]] const exact::Summary& seen() const { return history ? *history : rows; }
  /// The NaNs and infinities among those rows' values that matter.
  [[nodiscard]] std::uint64_t non_finite(const exact::Summary& among) const;

 private:
  const Traits* traits_;
};

}  // namespace aggoracle::oracle
