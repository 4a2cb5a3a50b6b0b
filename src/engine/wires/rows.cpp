#include "engine/wires/rows.hpp"

#include "engine/columns.hpp"
#include "exact/wide.hpp"

namespace aggoracle::engine {

using table::Column;
using table::Kind;

/// A batch of so many cells stays in the processor's cache.
constexpr std::size_t batch_cells = 65536;
constexpr std::size_t least_batch_rows = 1024;

double seconds_of(Int128 ticks, int scale) {
  if (constexpr Int128 exact_limit = Int128{1} << 53; -exact_limit < ticks && ticks < exact_limit) {
    return static_cast<double>(static_cast<std::int64_t>(ticks)) /
           static_cast<double>(static_cast<std::int64_t>(power_of_ten(scale)));
  }
  return static_cast<double>(exact::Wide::of(ticks) / exact::Wide::of(power_of_ten(scale)));
}

void RowWriter::add_column(std::string name, table::Type type, bool timestamp,
                           std::optional<int> places) {
  batch_.columns.push_back(
      {.name = std::move(name), .type = type, .timestamp = timestamp, .places = places});
}

void RowWriter::real(std::size_t column, double value) {
  if (Column& target = batch_.columns[column]; is_real(target.type.kind)) {
    target.push_real(value);
  } else {
    widen(column, {.reals = {value}});
  }
}

void RowWriter::units(std::size_t column, Int128 value, int scale) {
  Column& target = batch_.columns[column];
  const Kind kind = target.type.kind;
  if ((kind == Kind::integer || kind == Kind::decimal) && target.type.scale == scale) {
    target.push_units(value);
  } else {
    widen(column, {.type = {scale == 0 ? Kind::integer : Kind::decimal, scale}, .units = {value}});
  }
}

void RowWriter::digits(std::size_t column, std::string_view value) {
  if (const auto decimal = parse_digits(value)) {
    units(column, decimal->units, decimal->scale);
  } else {
    text(column, value);
  }
}

void RowWriter::text(std::size_t column, std::string_view value) {
  if (Column& target = batch_.columns[column]; target.type.kind == Kind::text) {
    target.push_text(std::string(value));
  } else {
    widen(column, {.type = {Kind::text}, .texts = {std::string(value)}});
  }
}

void RowWriter::time(std::size_t column, Int128 ticks, int scale) {
  real(column, seconds_of(ticks, scale));
}

void RowWriter::widen(std::size_t column, Column cell) {
  if (!earlier_.empty()) {
    unify(earlier_[column], cell);
  }
  unify(batch_.columns[column], cell);
  batch_.columns[column].append(cell);
}

void RowWriter::end_row() {
  if (batch_.rows() >= least_batch_rows && batch_.rows() * width() >= batch_cells) {
    flush();
  }
}

void RowWriter::finish() {
  if (batch_.rows() > 0 || (earlier_.empty() && width() > 0)) {
    flush();
  }
}

void RowWriter::flush() {
  sink_(batch_);
  earlier_.resize(width());
  for (std::size_t i = 0; i < width(); ++i) {
    Column& column = batch_.columns[i];
    std::size_t row = 0;
    while (row < column.size() && column.is_null(row)) {
      ++row;
    }
    if (row < column.size()) {
      earlier_[i] = {.type = column.type};
      earlier_[i].push_row(column, row);
    }
    column.clear();
  }
}

}  // namespace aggoracle::engine
