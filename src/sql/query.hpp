#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "sql/rewrite.hpp"
#include "sql/select.hpp"
#include "sql/window.hpp"

namespace aggoracle::sql {

/// An aggregate call in the select list.
struct Output {
  std::string expression;  ///< As written, on one line.
  std::string function;
  std::size_t item = 0;
  /// SQL for each argument, in the order written. It is NULL on the rows that FILTER leaves out.
  std::vector<std::string> arguments;
  bool distinct = false;
  bool divides = false;  ///< An argument, or a column that it may use, has a division.
  Rewrite rewrite;
  std::optional<Window> window;
  Doubts doubts;
};

/// An expression that tells the rows of the result apart.
struct Key {
  std::string name;
  /// The select item that shows it. Past the user's own items if it had to be added to them.
  std::size_t item = 0;
  std::size_t input = 0;  ///< Its place among `Query::leading`.
};

/// What a query asks for, and the pieces of SQL from which its inputs can be fetched.
struct Query {
  /// `tables` holds definitions for a WITH clause, to go in front of the query's own.
  Query(const Statement& statement, const IsJudged& is_judged, const std::string& tables = {});

  /// The column of an item in a result of that width. Unset if a * makes it uncertain.
  [[nodiscard]] std::optional<std::size_t> column_of(std::size_t item, std::size_t width) const;

  /// A query over the same rows, before grouping, for the leading columns and then these.
  [[nodiscard]] std::string rows_sql(const std::vector<std::string>& columns) const;
  /// The same, grouped as the user's query is.
  [[nodiscard]] std::string groups_sql(const std::vector<std::string>& columns) const;

  std::vector<Output> outputs;
  /// Those of GROUP BY or, in a query with windows, of PARTITION BY and ORDER BY.
  std::vector<Key> keys;
  std::vector<std::string> notes;
  bool grouped = false;
  /// The user's query, with any keys that it does not select added at the end of its list.
  std::string answers_sql;

  /// The keys, and the aliased items that the other clauses may refer to.
  std::vector<std::string> leading;
  std::string with;
  std::string source;
  std::string group_by;
  std::vector<bool> stars;  ///< For each item of `answers_sql`.
};

}  // namespace aggoracle::sql
