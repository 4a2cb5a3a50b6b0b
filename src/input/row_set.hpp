#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <string_view>

#include "aggoracle/oracle.hpp"
#include "oracle/algorithms/trace.hpp"
#include "table/batch.hpp"

namespace aggoracle::input {

/// The rows behind one answer: a group, or the frame of one row of a window.
struct RowSet {
  std::size_t group;
  const Moments& moments;
  /// For a frame that rows have left, all that an engine may have added so far.
  const Moments* history = nullptr;
  /// Why it is not certain that the answer is about these rows. Empty if it is.
  std::string_view doubt;
  /// These are as in Model.
  const oracle::Trace* trace = nullptr;
  const oracle::Slide* slide = nullptr;
  double x_slack = 0;
  double y_slack = 0;
  /// The values of x, if they were few enough to keep. They only serve to name a cause.
  const table::Column* values = nullptr;
  /// Keeps the moments and the trace alive, if they were made just for this.
  std::shared_ptr<const void> owner = nullptr;
};

using RowSetVisitor = std::function<void(const RowSet&)>;

}  // namespace aggoracle::input
