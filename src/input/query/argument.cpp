#include "input/query/argument.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "engine/columns.hpp"

namespace aggoracle::input {
namespace {

using engine::is_real;
using table::Column;
using table::Kind;
using table::Type;

std::optional<engine::Decimal> decimal_at(const Column& column, std::size_t row) {
  if (column.type.kind == Kind::text) {
    return engine::parse_digits(column.texts[row]);
  }
  return engine::Decimal{column.units[row], column.type.scale};
}

Type own_type(const Column& column) {
  if (column.type.kind != Kind::text) {
    return column.type;
  }
  Type type{Kind::decimal};
  for (const std::string& text : column.texts) {
    type.scale = std::max(type.scale, engine::parse_digits(text).value_or(engine::Decimal{}).scale);
  }
  return type;
}

Type joined(Type a, Type b) {
  if (a == b) {
    return a;
  }
  return is_real(a.kind) || is_real(b.kind) ? Type{Kind::binary64}
                                            : Type{Kind::decimal, std::max(a.scale, b.scale)};
}

/// False if the value has no exact form in the target's type.
bool push_converted(const Column& column, std::size_t row, Column& target) {
  if (is_real(column.type.kind)) {
    target.push_real(column.reals[row]);
    return true;
  }
  const auto value = decimal_at(column, row);
  if (!value) {
    return false;
  }
  if (is_real(target.type.kind)) {
    target.push_real(static_cast<double>(value->units));
    return value->scale == 0 && static_cast<Int128>(target.reals.back()) == value->units;
  }
  Int128 units = 0;
  const bool overflows = __builtin_mul_overflow(
      value->units, engine::power_of_ten(target.type.scale - value->scale), &units);
  target.push_units(units);
  return !overflows;
}

std::optional<Column> converted(const Column& column, Type type) {
  Column target{.type = type};
  for (std::size_t row = 0; row < column.size(); ++row) {
    if (column.is_null(row)) {
      target.push_null();
    } else if (!push_converted(column, row, target)) {
      return std::nullopt;
    }
  }
  return target;
}

std::string why_not_numbers(const Column& column) {
  for (std::size_t row = 0; row < column.texts.size(); ++row) {
    const std::string& text = column.texts[row];
    if (text == "NaN" || text == "Infinity" || text == "-Infinity") {
      return fmt::format(
          "Its inputs hold the NUMERIC value {}, which exact decimals cannot represent. Cast them "
          "to DOUBLE PRECISION.",
          text);
    }
    if (!column.is_null(row) && text.find_first_not_of("-0123456789.") != std::string::npos) {
      return "Its inputs are not numbers of one type. Cast them to one.";
    }
  }
  return column.type.kind == Kind::integer
             ? "Its inputs mix doubles with integers that no double holds. Cast them to one type."
             : "Its inputs need more than 38 digits, as the largest UHUGEINT values do. Cast them "
               "to DOUBLE.";
}

}  // namespace

const Column* Argument::take(const Column& batch) {
  if (batch.timestamp) {
    doubt_ =
        "Its inputs are dates or times, whose average is rounded to their unit. Aggregate "
        "them as seconds since 1970 instead.";
  }
  for (std::size_t row = 0; batch.places && row < batch.size(); ++row) {
    if (!engine::rounded_digits(batch, row)) {
      doubt_ =
          "Its inputs have more digits than their type declares, and the engine rounds them to "
          "it in some plans. Cast them to a plain DOUBLE.";
    }
  }
  declared_ = own_type(batch);
  if (!doubt_.empty() || std::cmp_equal(std::ranges::count(batch.valid, 0), batch.size())) {
    return nullptr;
  }
  came_as_text_ = came_as_text_ || batch.type.kind == Kind::text;
  const Type type = joined(type_.value_or(declared_), declared_);
  widened_ = widened_ || (type_ && type != *type_);
  type_ = type;
  if (batch.type == type) {
    return &batch;
  }
  converted_ = converted(batch, type);
  if (!converted_) {
    doubt_ = why_not_numbers(batch);
  }
  return converted_ ? &*converted_ : nullptr;
}

bool Argument::widened() { return std::exchange(widened_, false) && doubt_.empty(); }

}  // namespace aggoracle::input
