#pragma once

#include <optional>
#include <string>
#include <utility>

#include "table/batch.hpp"

namespace aggoracle::input {

/// Gives the batches of one fetched argument a single numeric type. Engines change a column's type
/// from batch to batch, and send a NUMERIC whose scale varies as text.
class Argument {
 public:
  Argument() = default;
  /// For values that are not fetched, but whose type is known.
  Argument(table::Type type, std::string doubt) : declared_(type), doubt_(std::move(doubt)) {}

  /// The batch in the widest type so far. Null if it is all NULL, or if there is a doubt.
  /// It lasts as long as the batch, and until the next call.
  const table::Column* take(const table::Column& batch);

  /// Whether the type has changed since a batch was handed out, so that all must be read again.
  /// Asking clears it.
  bool widened();

  [[nodiscard]] table::Type type() const { return type_.value_or(declared_); }
  [[nodiscard]] bool came_as_text() const { return came_as_text_; }
  /// Why the values cannot be taken as numbers. Empty if they can.
  [[nodiscard]] const std::string& doubt() const { return doubt_; }

 private:
  std::optional<table::Type> type_;
  table::Type declared_;
  std::optional<table::Column> converted_;
  bool widened_ = false;
  bool came_as_text_ = false;
  std::string doubt_;
};

}  // namespace aggoracle::input
