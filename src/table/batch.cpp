#include "table/batch.hpp"

#include <fmt/format.h>

#include <utility>

namespace aggoracle::table {
namespace {

template <typename T>
void extend(std::vector<T>& target, const std::vector<T>& source) {
  target.insert(target.end(), source.begin(), source.end());
}

template <typename T>
std::span<const T> slice(const std::vector<T>& rows, std::size_t first, std::size_t count) {
  return rows.empty() ? std::span<const T>() : std::span(rows).subspan(first, count);
}

void mark_valid(Column& column) {
  if (!column.valid.empty()) {
    column.valid.push_back(1);
  }
}

}  // namespace

void Column::push_real(double value) {
  reals.push_back(value);
  mark_valid(*this);
}

void Column::push_units(Int128 value) {
  units.push_back(value);
  mark_valid(*this);
}

void Column::push_text(std::string value) {
  texts.push_back(std::move(value));
  mark_valid(*this);
}

void Column::push_null() {
  valid.resize(size(), 1);
  valid.push_back(0);
  if (type.kind == Kind::text) {
    texts.emplace_back();
  } else if (type.kind == Kind::integer || type.kind == Kind::decimal) {
    units.push_back(0);
  } else {
    reals.push_back(0);
  }
}

void Column::clear() {
  reals.clear();
  units.clear();
  texts.clear();
  valid.clear();
}

void Column::push_row(const Column& other, std::size_t row) {
  if (other.is_null(row)) {
    push_null();
  } else if (!other.reals.empty()) {
    push_real(other.reals[row]);
  } else if (!other.units.empty()) {
    push_units(other.units[row]);
  } else {
    push_text(other.texts[row]);
  }
}

void Column::append(const Column& other) {
  if (!other.valid.empty()) {
    valid.resize(size(), 1);
    extend(valid, other.valid);
  } else if (!valid.empty()) {
    valid.resize(size() + other.size(), 1);
  }
  extend(reals, other.reals);
  extend(units, other.units);
  extend(texts, other.texts);
}

Values Column::values(std::size_t first, std::size_t count) const {
  return {.reals = slice(reals, first, count),
          .units = slice(units, first, count),
          .scale = type.scale,
          .valid = slice(valid, first, count)};
}

std::string Column::text(std::size_t row) const {
  if (!reals.empty()) {
    return fmt::format("{}", reals[row]);
  }
  return units.empty() ? texts[row] : decimal_text(units[row], type.scale);
}

void Batch::append(const Batch& other) {
  if (columns.empty()) {
    columns = other.columns;
    return;
  }
  for (std::size_t i = 0; i < columns.size(); ++i) {
    columns[i].append(other.columns[i]);
  }
}

std::string decimal_text(Int128 units, int scale) {
  std::string digits = fmt::format("{}", units);
  if (scale <= 0) {
    return digits;
  }
  const std::size_t sign = units < 0 ? 1 : 0;
  const auto places = static_cast<std::size_t>(scale);
  if (digits.size() - sign <= places) {
    digits.insert(sign, places + 1 - (digits.size() - sign), '0');
  }
  digits.insert(digits.size() - places, 1, '.');
  return digits;
}

}  // namespace aggoracle::table
