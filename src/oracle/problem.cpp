#include "oracle/problem.hpp"

#include <fmt/format.h>

namespace aggoracle::oracle {

Problem::Problem(Aggregate asked, const Moments& moments, const Model& given)
    : aggregate(asked),
      model(given),
      algorithm(given.algorithm.value_or(default_algorithm(asked))),
      rows(exact::summarize(moments)) {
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
  // Until a row has left the frame, nothing has been subtracted.
  if (model.history != nullptr && model.history->count() != rows.n) {
    if (model.history->count() < rows.n) {
      throw InputError("a frame's history must include the frame's own rows");
    }
    history = exact::summarize(*model.history);
  }
}

Real Problem::divisor() const {
  if (traits().divisor == Divisor::none) {
    return 1;
  }
  return traits().divisor == Divisor::rows ? n() : n() - 1;
}

std::uint64_t Problem::non_finite(const exact::Summary& among) const {
  const auto count = [](const exact::ColumnSummary& column) {
    return column.nans + column.positive_infinities + column.negative_infinities;
  };
  return traits().columns == Columns::both ? count(among.x) + count(among.y) : count(among.*side());
}

}  // namespace aggoracle::oracle
