#include "oracle/problem.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "oracle/aggregates/formula.hpp"

namespace aggoracle::oracle {
namespace {

void require_kept(Aggregate aggregate, const Moments& moments, Keep wanted) {
  if (moments.count() > 0 && (moments.keeps() | wanted) != moments.keeps()) {
    throw InputError(
        fmt::format("these moments do not keep what {} needs; ask for that before adding the rows",
                    name(aggregate)));
  }
}

}  // namespace

Problem::Problem(Aggregate aggregate, const Moments& added, const Model& given)
    : model(given),
      algorithm(given.algorithm.value_or(default_algorithm(aggregate))),
      moments(&added),
      rows(exact::summarize(added)),
      traits_(&traits_of(aggregate)) {
  if (!computes(algorithm, aggregate)) {
    throw InputError(
        fmt::format("the {} algorithm does not compute {}", name(algorithm), name(aggregate)));
  }
  if (rows.n > 0 && rows.paired != (traits().arity == 2)) {
    throw InputError(fmt::format("{} takes {}", name(aggregate),
                                 rows.paired ? "one column, not two" : "two columns, y and x"));
  }
  if (model.input_roundings < 0 || model.printed_digits < 0 || !std::isfinite(model.offset)) {
    throw InputError("a model's counts must not be negative, and its offset must be finite");
  }
  if (std::clamp(model.fraction, 0.0, 1.0) != model.fraction) {
    throw InputError(fmt::format("a percentile's fraction is from 0 to 1, not {}", model.fraction));
  }
  if (model.x_slack < 0 || model.y_slack < 0 || !std::isfinite(model.x_slack + model.y_slack) ||
      (enclosed() && formula().keep != Keep{})) {
    throw InputError("a slack must be finite and not negative, and suits only plain moments");
  }
  Keep wanted = formula().keep;
  wanted.squares = wanted.squares && (traits().arity == 2 || !traits().linear());
  require_kept(aggregate, added, wanted);
  if (!traits().second_order()) {
    model.rule = Rule::rigorous;
  }
  // Until a row has left the frame, nothing has been subtracted.
  if (model.history != nullptr && model.history->count() != rows.n) {
    if (model.history->count() < rows.n) {
      throw InputError("a frame's history must include the frame's own rows");
    }
    wanted.values = false;
    require_kept(aggregate, *model.history, wanted);
    history = exact::summarize(*model.history);
  }
}

Problem Problem::as(Aggregate other) const {
  Problem problem = *this;
  problem.traits_ = &traits_of(other);
  return problem;
}

std::uint64_t Problem::non_finite(const exact::Summary& among) const {
  const auto count = [](const exact::ColumnSummary& column) {
    return column.nans + column.positive_infinities + column.negative_infinities;
  };
  return traits().columns == Columns::both ? count(among.x) + count(among.y) : count(among.*side());
}

}  // namespace aggoracle::oracle
