#pragma once

#include <functional>
#include <string>

#include "sql/tree.hpp"

namespace aggoracle::sql {

/// Whether a function is one of the aggregates that can be judged on the engine at hand.
using IsJudged = std::function<bool(const std::string& function)>;

/// What speaks against judging. Each is empty if there is nothing of its kind.
struct Doubts {
  /// Why nothing can be judged.
  std::string doubt;
  /// Why the inputs, though usually the same, can differ between runs. An answer that fits them is
  /// right, but one that does not proves nothing.
  std::string caveat;

  /// Keeps the first of each kind.
  void add(const Doubts& more);
};

/// Why this part of a query may give other values when it is run again. The inputs are fetched by
/// a query of their own, so they must come out the same in both.
Doubts why_unrepeatable(const Node& part, const IsJudged& is_judged);

}  // namespace aggoracle::sql
