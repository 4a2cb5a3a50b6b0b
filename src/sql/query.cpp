#include "sql/query.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "oracle/wording.hpp"
#include "sql/functions.hpp"
#include "sql/outputs.hpp"

namespace aggoracle::sql {
namespace {

/// Some engines want every column of a result to have a name of its own.
std::string named(const std::string& expression, std::size_t number) {
  return fmt::format("{} AS aggoracle_{}", expression, number);
}

bool mentions(const Node& expression, const std::string& column) {
  bool found = false;
  expression.walk([&](const Node& node) {
    found = found ||
            (node.key == "ColumnRef" && oracle::lower_case(node["fields"].last_name()) == column);
    return !found;
  });
  return found;
}

bool any_call(const Node& part, const std::function<bool(const Node&, const std::string&)>& test) {
  bool found = false;
  each_call(part,
            [&](const Node& call) { found = found || test(call, call["funcname"].last_name()); });
  return found;
}

/// Fills in a query's keys and SQL, and finds what speaks against judging any of it.
class Planner {
 public:
  Planner(const Select& select, Query& query)
      : select_(select), text_(select.text), tree_(select.statement.select), query_(query) {}

  void run(const std::string& tables) {
    for (const Item& item : select_.items) {
      query_.stars.push_back(item.star);
      if (item.plain && !item.alias.empty()) {
        lead_with(item);
      }
    }
    check_source();
    if (is_aggregated()) {
      read_group_by();
    } else {
      read_window_keys();
    }
    if (!added_.empty() && tree_.has("distinctClause") &&
        tree_["distinctClause"].children.front().children.empty()) {
      doubt("SELECT DISTINCT merges rows, and the select list lacks the keys that tell them apart");
    }
    write_sql(tables);
  }

 private:
  void doubt(const Doubts& doubts) {
    for (Output& output : query_.outputs) {
      output.doubts.add(doubts);
    }
  }

  void doubt(const std::string& why) { doubt(Doubts{.doubt = why}); }

  void check_source() {
    for (const char* clause : {"withClause", "fromClause"}) {
      doubt(why_unrepeatable(tree_[clause], select_.is_judged));
    }
    doubt(select_.doubts(tree_["whereClause"]));
    if (any_call(tree_, [](const Node&, const std::string& name) {
          return role_of(name) == Role::expands;
        })) {
      doubt("a function that multiplies the rows, such as arrayJoin, is not modelled");
    }
  }

  [[nodiscard]] bool is_aggregated() const {
    return tree_.has("groupClause") || tree_.has("havingClause") ||
           any_call(tree_["targetList"], [&](const Node& call, const std::string& name) {
             const Role role = role_of(name);
             return !call.has("over") &&
                    (select_.is_judged(name) || role == Role::exact_aggregate ||
                     role == Role::loose_aggregate);
           });
  }

  void read_group_by() {
    for (Output& output : query_.outputs) {
      if (output.window) {
        output.doubts.doubt = "a window over rows that are already aggregated is not modelled";
      }
    }
    query_.grouped = tree_.has("groupClause");
    doubt(select_.doubts(tree_["groupClause"]));
    const std::vector<Span> spans = text_.split(select_.group_by);
    if (spans.size() == 1 && text_.is(spans[0].begin, "all") &&
        spans[0].end == spans[0].begin + 1) {
      read_group_by_all();
      return;
    }
    for (std::size_t i = 0; i < spans.size(); ++i) {
      const Node& element = tree_["groupClause"].children.at(i);
      if (element.has("GroupingSet") || element.has("RowExpr") || tree_.has("groupDistinct")) {
        doubt("grouping sets, ROLLUP and CUBE are not modelled");
        return;
      }
      read_group_key(element, spans[i]);
    }
  }

  void read_group_by_all() {
    for (const Item& item : select_.items) {
      if (item.plain || !holds_aggregate(*item.value, select_.is_judged)) {
        group_by_item(item);
      }
    }
    query_.grouped = !query_.keys.empty();
  }

  void read_group_key(const Node& element, Span span) {
    if (element["A_Const"].has("ival")) {
      const std::size_t ordinal = element["A_Const"]["ival"]["ival"].number();
      if (ordinal == 0 || ordinal > select_.items.size() ||
          std::ranges::any_of(select_.items, &Item::star)) {
        doubt(fmt::format("it is not clear which column GROUP BY {} means", text_.display(span)));
      } else {
        group_by_item(select_.items[ordinal - 1]);
      }
      return;
    }
    // In `k % 2 AS k ... GROUP BY k` dialects differ on which k is meant, so the engine must say.
    const Item* item = select_.aliased(element);
    if (item != nullptr && item->plain &&
        (item->value->has("ColumnRef") || !mentions(*item->value, item->alias))) {
      add_key(*item);
    } else {
      add_key(span);
    }
    group_by_.push_back(text_.slice(span));
  }

  void group_by_item(const Item& item) {
    doubt(item.star ? Doubts{.doubt = "a * among the group keys is not modelled"}
                    : select_.doubts(*item.value));
    add_key(item);
    group_by_.push_back(std::to_string(lead_with(item) + 1));
  }

  void read_window_keys() {
    for (const Node& definition : tree_["windowClause"].children) {
      doubt(select_.doubts(definition));
    }
    for (const auto keys : {&Window::partition, &Window::order}) {
      for (const Output& output : query_.outputs) {
        if (output.window && output.doubts.doubt.empty()) {
          for (const WindowKey& key : (*output.window).*keys) {
            add_key(key.span);
          }
        }
      }
    }
  }

  std::size_t lead_with(const Item& item) {
    const std::string sql = text_.slice(item.whole);
    const auto found = std::ranges::find(query_.leading, sql);
    if (found != query_.leading.end()) {
      return found - query_.leading.begin();
    }
    query_.leading.push_back(sql);
    return query_.leading.size() - 1;
  }

  void add_key(const Item& item) {
    const std::size_t index = &item - select_.items.data();
    if (std::ranges::count(query_.keys, index, &Key::item) == 0) {
      const Span name = item.alias.empty() ? item.whole : Span{item.whole.end - 1, item.whole.end};
      query_.keys.push_back({name_of(name), index, lead_with(item)});
    }
  }

  void add_key(Span span) {
    const auto same = [&](Span other) { return text_.same(span, other); };
    const auto item = std::ranges::find_if(select_.items, same, &Item::expression);
    if (item != select_.items.end()) {
      add_key(*item);
    } else if (std::ranges::none_of(added_, same)) {
      query_.keys.push_back({name_of(span), query_.stars.size(), query_.leading.size()});
      query_.leading.push_back(named(text_.slice(span), query_.leading.size()));
      query_.stars.push_back(false);
      added_.push_back(span);
    }
  }

  [[nodiscard]] std::string name_of(Span span) const {
    const Token& first = text_.tokens()[span.begin];
    const bool quoted = span.end == span.begin + 1 && first.kind == Token::Kind::quoted_name;
    return quoted ? first.value : text_.display(span);
  }

  [[nodiscard]] std::string with_clause(const std::string& tables) const {
    Span own{text_.find(text_.all(), {"with"}), select_.keyword};
    if (tables.empty()) {
      return text_.slice(own);
    }
    if (own.empty()) {
      return "WITH " + tables;
    }
    const std::size_t first = own.begin + (tree_["withClause"].has("recursive") ? 2 : 1);
    return fmt::format("{} {},\n{}", text_.slice({own.begin, first}), tables,
                       text_.slice({first, own.end}));
  }

  void write_sql(const std::string& tables) {
    query_.with = with_clause(tables);
    query_.source = text_.slice(select_.source);
    query_.group_by = fmt::format("{}", fmt::join(group_by_, ", "));
    std::string list = text_.slice({select_.keyword, select_.list.end});
    for (const Key& key : query_.keys) {
      if (key.item >= select_.items.size()) {
        list += ", " + query_.leading[key.input];
      }
    }
    query_.answers_sql = fmt::format("{}\n{}\n{}", query_.with, list,
                                     text_.slice({select_.list.end, text_.all().end}));
  }

  const Select& select_;
  const Text& text_;
  const Node& tree_;
  Query& query_;
  std::vector<Span> added_;
  std::vector<std::string> group_by_;
};

}  // namespace

Query::Query(const Statement& statement, const IsJudged& is_judged, const std::string& tables) {
  const Text& text = statement.text;
  if (statement.select.has("larg")) {
    notes.emplace_back("UNION, INTERSECT and EXCEPT are not judged: check each branch alone.");
    return;
  }
  if (statement.select.has("targetList") && text.find(text.all(), {"select"}) < text.all().end) {
    const Select select(statement, is_judged);
    outputs = read_outputs(select);
    Planner(select, *this).run(tables);
  }
  notes = left_out(statement, is_judged, outputs);
  for (const Output& output : outputs) {
    if (output.doubts.doubt.empty() && !output.doubts.caveat.empty()) {
      notes.push_back(fmt::format(
          "{} is held to the inputs of a second run, and cannot be proved wrong, as {}.",
          output.expression, output.doubts.caveat));
    }
  }
  if (outputs.empty() && notes.empty()) {
    notes.emplace_back("The query has no sum, average, variance or other aggregate to judge.");
  }
}

std::optional<std::size_t> Query::column_of(std::size_t item, std::size_t width) const {
  const auto at = stars.begin() + static_cast<std::ptrdiff_t>(item);
  const bool before = std::find(stars.begin(), at, true) != at;
  const bool after = std::find(at, stars.end(), true) != stars.end();
  if (width < stars.size() || (before == after && (before || width != stars.size()))) {
    return std::nullopt;
  }
  return before ? item + width - stars.size() : item;
}

std::string Query::rows_sql(const std::vector<std::string>& columns) const {
  std::vector<std::string> list = leading;
  for (const std::string& column : columns) {
    list.push_back(named(column, list.size()));
  }
  return fmt::format("{}\nSELECT {}\n{}", with, fmt::join(list, ", "), source);
}

std::string Query::groups_sql(const std::vector<std::string>& columns) const {
  return rows_sql(columns) + (grouped ? "\nGROUP BY " + group_by : "");
}

}  // namespace aggoracle::sql
