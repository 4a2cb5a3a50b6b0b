#include "commands/hunt/trial.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "engine/columns.hpp"
#include "oracle/wording.hpp"

namespace aggoracle::commands::hunt {
namespace {

using table::Column;

/// Tells the columns of cases that lie side by side apart.
std::string suffix(const Trial& trial, std::size_t index) {
  return trial.query.grouped || trial.cases.size() == 1 ? "" : std::to_string(index);
}

/// One row of the table. Without groups it holds that row of every case.
struct Slot {
  std::size_t group;
  std::size_t row;
  bool decoy;
};

std::vector<Slot> slots_of(const Trial& trial) {
  std::vector<Slot> slots;
  for (std::size_t group = 0; group < (trial.query.grouped ? trial.cases.size() : 1); ++group) {
    const std::size_t rows = trial.cases[group].rows();
    for (std::size_t row = 0; row <= rows; ++row) {
      if (trial.query.filter != Filter::none && row % 3 == 0) {
        slots.push_back({group, row, true});
      }
      if (row < rows) {
        slots.push_back({group, row, false});
      }
    }
  }
  if (trial.query.interleaved) {
    std::ranges::stable_sort(slots, {}, &Slot::row);
  }
  return slots;
}

template <typename Value>
Column integers(std::string name, const std::vector<Slot>& slots, Value value) {
  Column column{.name = std::move(name), .type = {table::Kind::integer}};
  for (const Slot& slot : slots) {
    column.push_units(value(slot));
  }
  return column;
}

Column arguments(const Trial& trial, const std::vector<Slot>& slots, Column Case::* side,
                 std::size_t first_case) {
  constexpr int decoy = 777;
  Column column{.name = (side == &Case::x ? "x" : "y") + suffix(trial, first_case),
                .type = trial.type()};
  for (const Slot& slot : slots) {
    if (!slot.decoy) {
      column.push_row(trial.cases[first_case + slot.group].*side, slot.row);
    } else if (engine::is_real(column.type.kind)) {
      column.push_real(decoy);
    } else {
      column.push_units(decoy);
    }
  }
  return column;
}

std::string frame_end(std::optional<int> offset, const char* unbounded) {
  if (!offset) {
    return fmt::format("UNBOUNDED {}", unbounded);
  }
  return *offset == 0
             ? "CURRENT ROW"
             : fmt::format("{} {}", std::abs(*offset), *offset < 0 ? "PRECEDING" : "FOLLOWING");
}

/// What follows each call.
std::string modifiers(const Query& query) {
  std::string text = query.filter == Filter::clause ? " FILTER (WHERE k = 1)" : "";
  if (query.frame) {
    text += fmt::format(
        " OVER ({}ORDER BY i ROWS BETWEEN {} AND {})", query.grouped ? "PARTITION BY g " : "",
        frame_end(query.frame->from, "PRECEDING"), frame_end(query.frame->to, "FOLLOWING"));
  }
  return text;
}

}  // namespace

input::Extent Frame::at(std::size_t row, std::size_t rows) const {
  const auto moved = [&](int offset) {
    return static_cast<std::size_t>(std::clamp<std::int64_t>(
        static_cast<std::int64_t>(row) + offset, 0, static_cast<std::int64_t>(rows)));
  };
  return {from ? moved(*from) : 0, to ? moved(*to + 1) : rows};
}

engine::Path Query::path() const {
  if (frame) {
    return engine::Path::window;
  }
  if (grouped) {
    return engine::Path::grouped;
  }
  return parallel ? engine::Path::parallel : engine::Path::whole;
}

std::size_t Trial::rows() const {
  std::size_t total = 0;
  for (const Case& one : cases) {
    total += one.rows();
  }
  return total;
}

std::string_view name(table::Kind kind) {
  constexpr std::array<std::string_view, 5> names{"double", "float", "integer", "decimal", "text"};
  return names.at(static_cast<std::size_t>(kind));
}

std::string cell_text(const Column& column, std::size_t row) {
  if (column.is_null(row)) {
    return "NULL";
  }
  if (column.reals.empty()) {
    return column.text(row);
  }
  const double value = column.reals[row];
  return column.type.kind == table::Kind::binary32 && std::isfinite(value)
             ? fmt::format("{}", static_cast<float>(value))
             : oracle::full(value);
}

table::Batch lay_out(const Trial& trial, std::span<const engine::Function> functions) {
  const std::vector<Slot> slots = slots_of(trial);
  table::Batch batch;
  if (trial.query.grouped) {
    batch.columns.push_back(integers("g", slots, [](const Slot& slot) { return slot.group; }));
  }
  if (trial.query.frame) {
    batch.columns.push_back(integers("i", slots, [](const Slot& slot) { return slot.row; }));
  }
  if (trial.query.filter != Filter::none) {
    batch.columns.push_back(integers("k", slots, [](const Slot& slot) { return !slot.decoy; }));
  }
  const bool paired =
      std::ranges::any_of(functions, [](auto& f) { return arity(f.aggregate) == 2; });
  for (std::size_t index = 0; index < (trial.query.grouped ? 1 : trial.cases.size()); ++index) {
    batch.columns.push_back(arguments(trial, slots, &Case::x, index));
    if (paired) {
      batch.columns.push_back(arguments(trial, slots, &Case::y, index));
    }
  }
  return batch;
}

run::Inquiry inquiry_of(const Trial& trial, std::span<const engine::Function> functions,
                        const std::string& source) {
  const Query& query = trial.query;
  run::Inquiry inquiry{.source = source,
                       .condition = query.filter == Filter::where ? "k = 1" : "",
                       .groups = query.grouped ? std::optional(trial.cases.size()) : std::nullopt,
                       .row_column = "i",
                       .any_error = true};
  const std::string after = modifiers(query);
  for (const engine::Function& function : functions) {
    for (std::size_t index = 0; index < (query.grouped ? 1 : trial.cases.size()); ++index) {
      const std::string end = suffix(trial, index);
      inquiry.calls.push_back(function.call("x" + end, "y" + end, query.fraction).append(after));
    }
  }
  for (std::size_t group = 0; query.frame && group < inquiry.all_groups().end; ++group) {
    inquiry.rows.push_back(trial.cases[group].rows());
  }
  return inquiry;
}

}  // namespace aggoracle::commands::hunt
