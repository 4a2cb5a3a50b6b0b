#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "engine/engine.hpp"
#include "input/frames.hpp"
#include "run/ask.hpp"
#include "table/batch.hpp"

namespace aggoracle::commands::hunt {

/// The rows of one aggregate: two columns of one type and length.
struct Case {
  table::Column x;
  table::Column y;

  [[nodiscard]] std::size_t rows() const { return x.size(); }
};

/// A frame of ROWS, by its ends' distances from the current row. Unset stands for UNBOUNDED.
struct Frame {
  std::optional<int> from;
  std::optional<int> to;

  [[nodiscard]] input::Extent at(std::size_t row, std::size_t rows) const;
};

/// A filter has decoy rows to leave out, by WHERE or by the aggregate's own FILTER clause.
enum class Filter : std::uint8_t { none, where, clause };

/// The way in which a trial's cases are put to an engine.
struct Query {
  /// The cases are groups, or a window's partitions. Otherwise they are columns of one length.
  bool grouped = false;
  /// The groups take turns in the table.
  bool interleaved = false;
  bool parallel = false;
  Filter filter = Filter::none;
  std::optional<Frame> frame;
  double fraction = 0.5;  ///< Of a percentile.

  [[nodiscard]] engine::Path path() const;
};

/// Cases of one type that share a table and a query.
struct Trial {
  Query query;
  std::vector<Case> cases;

  [[nodiscard]] table::Type type() const { return cases.front().x.type; }
  [[nodiscard]] std::size_t rows() const;
  /// Too long to try simpler values in, or to write as a script.
  [[nodiscard]] bool is_long() const { return cases.front().rows() > most_rows_written; }

  static constexpr std::size_t most_rows_written = 200'000;
};

/// As profiles spell it: double, float, integer or decimal.
std::string_view name(table::Kind kind);
/// A cell as short text that loses nothing, with NULL, NaN and Infinity by name.
std::string cell_text(const table::Column& column, std::size_t row);

/// The trial's table. It has no y unless a function takes two arguments.
table::Batch lay_out(const Trial& trial, std::span<const engine::Function> functions);

/// It has a call for each function, or without groups for each function and then each case.
run::Inquiry inquiry_of(const Trial& trial, std::span<const engine::Function> functions,
                        const std::string& source);

}  // namespace aggoracle::commands::hunt
