#pragma once

#include <optional>
#include <string>

#include "sql/select.hpp"

namespace aggoracle::sql {

/// What an optimiser can move out of sum() or avg(), as in sum(x) * c or sum(x) + c * count(x).
struct Rewrite {
  int steps = 0;  ///< Operations with a constant.
  /// SQL for a bound on the size of all that they add to a row. Empty if they only scale it.
  std::string offset;
};

/// An argument that is a column plus or minus a whole number, as written.
struct Shift {
  std::string column;
  int by = 0;
};

std::optional<Shift> shift_in(const Select& select, const Node& argument, Span span);

Rewrite possible_rewrite(const Select& select, const Node& argument, Span span);

}  // namespace aggoracle::sql
