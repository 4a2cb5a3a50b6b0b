#include "run/ask.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <ranges>
#include <utility>

#include "oracle/wording.hpp"

namespace aggoracle::run {
namespace {

/// The place that a row's key gives it among `allowed`.
std::size_t place_at(const table::Column& keys, std::size_t row, Span allowed) {
  const Answer key = engine::answer_at(keys, row);
  const bool inside = key.value >= static_cast<double>(allowed.first) &&
                      key.value < static_cast<double>(allowed.end);
  if (key.kind != Answer::Kind::number || !inside) {
    throw engine::EngineFailure("the query returned a group or a row that is not there");
  }
  return static_cast<std::size_t>(key.value);
}

void require_count(std::size_t returned, std::size_t due, const char* unit) {
  if (returned != due) {
    throw engine::EngineFailure(
        fmt::format("the query returned {} instead of {}", oracle::counted(returned, unit), due));
  }
}

/// Where each of these groups' answers start among them all, and then their number.
std::vector<std::size_t> starts_of(const Inquiry& inquiry, Span groups) {
  std::vector<std::size_t> starts{0};
  for (std::size_t group = groups.first; group < groups.end; ++group) {
    starts.push_back(starts.back() + inquiry.answers_in(group));
  }
  return starts;
}

void attempt(engine::Engine& engine, const Inquiry& inquiry, Span calls, Span groups,
             const Listener& listener) {
  const std::size_t keys = (inquiry.groups ? 1 : 0) + (inquiry.rows.empty() ? 0 : 1);
  const std::vector<std::size_t> starts = starts_of(inquiry, groups);
  std::vector<bool> seen(starts.back());
  std::size_t returned = 0;
  engine.query(inquiry.sql(calls, groups), [&](const table::Batch& batch) {
    require_count(batch.columns.size(), keys + calls.size(), "column");
    for (std::size_t line = 0; line < batch.rows(); ++line, ++returned) {
      const std::size_t group = inquiry.groups ? place_at(batch.columns[0], line, groups) : 0;
      const std::size_t row =
          inquiry.rows.empty() ? 0
                               : place_at(batch.columns[keys - 1], line, {0, inquiry.rows[group]});
      const std::size_t place = starts[group - groups.first] + row;
      if (seen[place]) {
        throw engine::EngineFailure("the query returned a group or a row twice");
      }
      seen[place] = true;
      for (std::size_t call = 0; call < calls.size(); ++call) {
        listener.answer(calls.first + call, group, row,
                        engine::answer_at(batch.columns[keys + call], line));
      }
    }
  });
  require_count(returned, seen.size(), "row");
}

void narrow_down(engine::Engine& engine, const Inquiry& inquiry, Span calls, Span groups,
                 const Listener& listener) {
  if (listener.wants &&
      std::ranges::none_of(std::views::iota(calls.first, calls.end), listener.wants)) {
    return;
  }
  try {
    attempt(engine, inquiry, calls, groups, listener);
  } catch (const engine::QueryError& error) {
    if (!inquiry.any_error && inquiry.rows.empty() && !error.arithmetic()) {
      throw engine::EngineFailure(error.what());
    }
    if (calls.size() > 1) {
      narrow_down(engine, inquiry, calls.lower(), groups, listener);
      narrow_down(engine, inquiry, calls.upper(), groups, listener);
    } else if (groups.size() > 1) {
      narrow_down(engine, inquiry, calls, groups.lower(), listener);
      narrow_down(engine, inquiry, calls, groups.upper(), listener);
    } else {
      listener.error(calls.first, groups.first, error);
    }
  }
}

}  // namespace

std::string Inquiry::sql(Span some_calls, Span some_groups) const {
  std::vector<std::string> columns;
  if (groups) {
    columns.emplace_back(group_column);
  }
  if (!rows.empty()) {
    columns.push_back(row_column);
  }
  for (std::size_t call = 0; call < some_calls.size(); ++call) {
    // Some engines refuse a result with two columns of the same name.
    columns.push_back(fmt::format("{} AS a{}", calls[some_calls.first + call], call));
  }
  std::string where = condition;
  if (some_groups.size() < all_groups().size()) {
    where += fmt::format("{0}{1} >= {2} AND {1} < {3}", where.empty() ? "" : " AND ", group_column,
                         some_groups.first, some_groups.end);
  }
  return fmt::format("SELECT {} FROM {}{}{}{}", fmt::join(columns, ", "), source,
                     where.empty() ? "" : " WHERE ", where,
                     groups && rows.empty() ? fmt::format(" GROUP BY {}", group_column) : "");
}

void ask(engine::Engine& engine, const Inquiry& inquiry, const Listener& listener) {
  // Engines limit the columns of a result.
  constexpr std::size_t most_calls = 200;
  for (std::size_t first = 0; first < inquiry.calls.size(); first += most_calls) {
    narrow_down(engine, inquiry, {first, std::min(inquiry.calls.size(), first + most_calls)},
                inquiry.all_groups(), listener);
  }
}

std::vector<input::PackedList<Answer>> ask(engine::Engine& engine, const Inquiry& inquiry) {
  const std::vector<std::size_t> starts = starts_of(inquiry, inquiry.all_groups());
  std::vector<input::PackedList<Answer>> answers(inquiry.calls.size());
  for (auto& own : answers) {
    own.pack();
    own.resize(starts.back());
  }
  const auto take = [&](std::size_t call, std::size_t group, std::size_t row, Answer answer) {
    answers[call].set(starts[group] + row, std::move(answer));
  };
  const auto blame = [&](std::size_t call, std::size_t group, const engine::QueryError& error) {
    for (std::size_t row = 0; row < inquiry.answers_in(group); ++row) {
      take(call, group, row, Answer::error(error.what()));
    }
  };
  ask(engine, inquiry, {take, blame});
  return answers;
}

}  // namespace aggoracle::run
