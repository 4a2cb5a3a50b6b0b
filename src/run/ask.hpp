#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "engine/engine.hpp"
#include "input/packed_list.hpp"

template <>
struct aggoracle::input::Packing<aggoracle::Answer> {
  static bool write(const Answer& answer, std::string& bytes);
  static Answer read(const char* bytes);
};

namespace aggoracle::run {

/// The integer column that numbers a loaded table's groups from 0.
inline constexpr const char* group_column = "g";

/// The calls or groups [first, end).
struct Span {
  std::size_t first;
  std::size_t end;

  [[nodiscard]] std::size_t size() const { return end - first; }
  [[nodiscard]] Span lower() const { return {first, first + size() / 2}; }
  [[nodiscard]] Span upper() const { return {first + size() / 2, end}; }
};

/// What an engine is to compute over a table or a subquery.
struct Inquiry {
  std::string source;
  std::vector<std::string> calls;  ///< Such as "var_pop(x)", with any FILTER and OVER.
  std::string condition;           ///< That of WHERE, if there is one.
  /// How many groups, or partitions of a window, `group_column` numbers. Unset if there are none.
  std::optional<std::size_t> groups;
  /// If the calls are windows: the rows of each partition, and the column that numbers them from 0.
  std::vector<std::size_t> rows;
  std::string row_column;
  /// Any error is an answer, as it always is in a window. Otherwise only one of arithmetic is, and
  /// any other is an EngineFailure.
  bool any_error = false;

  [[nodiscard]] Span all_groups() const { return {0, groups.value_or(1)}; }
  [[nodiscard]] std::size_t answers_in(std::size_t group) const {
    return rows.empty() ? 1 : rows[group];
  }
  /// The query for some of it. Its columns are the keys, and then a0, a1 and so on.
  [[nodiscard]] std::string sql(Span some_calls, Span some_groups) const;
  [[nodiscard]] std::string sql() const { return sql({0, calls.size()}, all_groups()); }
};

struct Listener {
  /// An error, or the answer to a smaller query, may come later and then replaces it.
  std::function<void(std::size_t call, std::size_t group, std::size_t row, Answer)> answer;
  /// It stands for all the group's rows.
  std::function<void(std::size_t call, std::size_t group, const engine::QueryError&)> error;
  /// If set, a query is left out unless one of its calls is still wanted.
  std::function<bool(std::size_t call)> wants = {};
};

/// One error fails a whole query, so this asks for halves until each error is pinned on one call
/// and group. Throws EngineFailure unless just the rows that are due come back.
void ask(engine::Engine& engine, const Inquiry& inquiry, const Listener& listener);

/// Gives each call's answers, errors included, in the order of the groups and their rows.
std::vector<input::PackedList<Answer>> ask(engine::Engine& engine, const Inquiry& inquiry);

}  // namespace aggoracle::run
