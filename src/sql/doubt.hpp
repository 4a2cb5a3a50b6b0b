#pragma once

#include <functional>
#include <string>

#include "sql/tree.hpp"

namespace aggoracle::sql {

/// Whether a function is one of the aggregates that can be judged on the engine at hand.
using IsJudged = std::function<bool(const std::string& function)>;

/// Why this part of a query may give other values when it is run again. Empty if it cannot.
/// The inputs are fetched by a query of their own, so they must come out the same in both.
std::string why_unrepeatable(const Node& part, const IsJudged& is_judged);

}  // namespace aggoracle::sql
