#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "sql/doubt.hpp"
#include "sql/tree.hpp"

namespace aggoracle::sql {

/// A member of the select list.
struct Item {
  const Node* value;
  Span whole;
  Span expression;    ///< Without the alias.
  std::string alias;  ///< In lower case. Empty if there is none.
  bool star = false;
  /// It holds no aggregate, window or unknown function, so it can be selected row by row.
  bool plain = false;
};

/// The outermost SELECT of a statement, cut into its clauses. It borrows from the statement.
struct Select {
  /// The statement must be a single SELECT without brackets around it.
  Select(const Statement& parsed, IsJudged judged);

  /// The item that an expression refers to by its alias, if any.
  [[nodiscard]] const Item* aliased(const Node& expression) const;
  /// As why_unrepeatable(), and also through the aliases that some dialects let a clause use.
  [[nodiscard]] Doubts doubts(const Node& part) const;

  const Statement& statement;
  const Text& text;
  IsJudged is_judged;
  std::vector<Item> items;
  Span list;      ///< The items.
  Span source;    ///< FROM and WHERE.
  Span group_by;  ///< The list after GROUP BY.
  std::size_t keyword;
};

/// Visits the calls in an expression that belong to its own query, and not to a subquery.
void each_call(const Node& expression, const std::function<void(const Node& call)>& visit);

/// Whether an expression calls an aggregate or a window function that is known as one.
bool holds_aggregate(const Node& expression, const IsJudged& is_judged);

/// From a call's name to the end of its FILTER and OVER.
Span call_span(const Statement& statement, const Node& call);

}  // namespace aggoracle::sql
