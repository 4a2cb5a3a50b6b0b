#pragma once

#include <cstddef>
#include <functional>
#include <string_view>

#include "aggoracle/moments.hpp"
#include "table/batch.hpp"

namespace aggoracle::study {

/// The rows behind one answer: a group, or the frame of one row of a window.
struct Subject {
  std::size_t group;
  const Moments& moments;
  /// For a frame that rows have left, all that an engine may have added so far.
  const Moments* history = nullptr;
  /// Why it is not certain that the answer is about these rows. Empty if it is.
  std::string_view doubt;
};

using SubjectVisitor = std::function<void(const Subject&)>;

/// The input type that decides how an engine computes f(y, x). Only two REALs stay REAL; otherwise
/// it is the type that is rounded most on its way to a double.
inline table::Type deciding_type(table::Type y, table::Type x) {
  using table::Kind;
  for (const Kind kind : {Kind::text, Kind::decimal, Kind::integer, Kind::binary64}) {
    if (x.kind == kind || y.kind == kind) {
      return x.kind == kind ? x : y;
    }
  }
  return x;
}

}  // namespace aggoracle::study
