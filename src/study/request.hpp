#pragma once

#include <optional>
#include <string>
#include <vector>

#include "aggoracle/oracle.hpp"
#include "engine/engine.hpp"
#include "sql/call.hpp"
#include "sql/window.hpp"

namespace aggoracle::study {

/// What `check` and `judge` are both asked.
struct Request {
  std::vector<sql::Call> calls;
  std::vector<std::string> group_by;
  std::optional<sql::Window> window;
  Rule rule = Rule::rigorous;
  /// Each replaces the algorithm of the aggregates that it can compute.
  std::vector<Algorithm> algorithms;

  /// The columns that name an answer: those of the groups, or of the window's partition and order.
  [[nodiscard]] std::vector<std::string> key_columns() const;
  [[nodiscard]] engine::Path path() const;
  [[nodiscard]] bool slides() const { return window && window->frame.slides(); }
  /// The last of `algorithms` that computes the aggregate.
  [[nodiscard]] std::optional<Algorithm> algorithm_for(Aggregate aggregate) const;
  /// Throws InputError for an unknown engine or aggregate, the wrong number of arguments, or an
  /// algorithm that computes none of the aggregates.
  void validate(const std::vector<std::string>& engines) const;
};

/// The standard aggregate of that name.
std::optional<Aggregate> standard_aggregate(std::string_view function);
/// Failing that, the one that these engines, or any other, name in their own way.
std::optional<Aggregate> known_aggregate(const std::string& function,
                                         const std::vector<std::string>& engines);

}  // namespace aggoracle::study
