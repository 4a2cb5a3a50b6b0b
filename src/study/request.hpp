#pragma once

#include <optional>
#include <string>
#include <vector>

#include "aggoracle/oracle.hpp"
#include "sql/call.hpp"

namespace aggoracle::study {

/// What `check` and `judge` are both asked.
struct Request {
  std::vector<sql::Call> calls;
  std::vector<std::string> group_by;
  Rule rule = Rule::rigorous;
  /// Each replaces the algorithm of the aggregates that it can compute.
  std::vector<Algorithm> algorithms;

  /// The last of `algorithms` that computes the aggregate.
  [[nodiscard]] std::optional<Algorithm> algorithm_for(Aggregate aggregate) const;
  /// Throws InputError for an unknown engine or aggregate, the wrong number of arguments, or an
  /// algorithm that computes none of the aggregates.
  void validate(const std::vector<std::string>& engines) const;
};

/// The standard aggregate of that name.
std::optional<Aggregate> standard_aggregate(std::string_view function);

}  // namespace aggoracle::study
