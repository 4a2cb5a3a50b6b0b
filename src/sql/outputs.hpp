#pragma once

#include <string>
#include <vector>

#include "sql/query.hpp"

namespace aggoracle::sql {

/// Every item that holds an aggregate of the judged kind, with what speaks against judging it.
std::vector<Output> read_outputs(const Select& select);

/// Names the other aggregates of the query, which get no result.
std::vector<std::string> left_out(const Statement& statement, const IsJudged& is_judged,
                                  const std::vector<Output>& outputs);

}  // namespace aggoracle::sql
