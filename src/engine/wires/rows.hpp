#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "table/batch.hpp"

namespace aggoracle::engine {

/// Gathers a result cell by cell and hands it to a sink in batches. A value that does not have its
/// column's type widens the column.
class RowWriter {
 public:
  explicit RowWriter(const table::Sink& sink) : sink_(sink) {}

  /// The type stands unless the values say otherwise.
  void add_column(std::string name, table::Type type, bool timestamp = false,
                  std::optional<int> places = {});
  [[nodiscard]] std::size_t width() const { return batch_.columns.size(); }

  void null(std::size_t column) { batch_.columns[column].push_null(); }
  void real(std::size_t column, double value);
  void units(std::size_t column, Int128 value, int scale = 0);
  /// A number in plain decimal notation, of any length.
  void digits(std::size_t column, std::string_view value);
  void text(std::size_t column, std::string_view value);
  /// A time that counts `ticks` of 10^-scale seconds since 1970.
  void time(std::size_t column, Int128 ticks, int scale);

  /// For a wire whose values always have their column's type, and come in runs.
  table::Column& column(std::size_t column) { return batch_.columns[column]; }

  /// Call after each whole row, or run of rows.
  void end_row();
  void finish();

 private:
  void widen(std::size_t column, table::Column cell);
  void flush();

  const table::Sink& sink_;
  table::Batch batch_;
  /// For each column, one value from the batches before, so that its type never narrows again.
  std::vector<table::Column> earlier_;
};

/// `ticks` of 10^-scale seconds.
double seconds_of(Int128 ticks, int scale);

inline constexpr std::int64_t seconds_a_day = 86400;

}  // namespace aggoracle::engine
