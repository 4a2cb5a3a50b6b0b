#include "sql/outputs.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sql/functions.hpp"

namespace aggoracle::sql {
namespace {

bool has_division(const Node& part) {
  bool found = false;
  part.walk([&](const Node& node) {
    found = found || (node.key == "A_Expr" && node["name"].last_name() == "/");
    return !found;
  });
  return found;
}

std::vector<Span> argument_spans(const Text& text, Span call) {
  Span list = text.inside(text.find(call, {"("}));
  list.begin += text.is(list.begin, "distinct") || text.is(list.begin, "all") ? 1 : 0;
  list.end = text.find(list, {"order"});
  return text.split(list);
}

void read_arguments(const Select& select, const Node& call, Output& output) {
  const Text& text = select.text;
  const Span whole = call_span(select.statement, call);
  std::string filter;
  if (call.has("agg_filter")) {
    const Span clause = text.inside(text.find(whole, {"filter"}) + 1);
    filter = text.slice({clause.begin + 1, clause.end});
  }
  const std::vector<Span> spans = argument_spans(text, whole);
  for (const Span span : spans) {
    const std::string sql = text.slice(span);
    output.arguments.push_back(
        filter.empty() ? sql : fmt::format("CASE WHEN {} THEN {} END", filter, sql));
  }
  if (spans.size() == 1) {
    output.rewrite = possible_rewrite(select, call["args"].children.front(), spans.front());
  }
  const Node& tree = select.statement.select;
  output.divides = has_division(call["args"]) || has_division(tree["fromClause"]) ||
                   has_division(tree["withClause"]);
}

Output read_call(const Select& select, const Node& call) {
  Output output{.function = call["funcname"].last_name(), .distinct = call.has("agg_distinct")};
  if (!call.has("args") || call.has("agg_within_group")) {
    output.doubts.doubt = "this form of the call is not modelled";
    return output;
  }
  read_arguments(select, call, output);
  if (call.has("over")) {
    output.window = read_window(select.statement, call["over"]);
    output.doubts.doubt = output.window->doubt;
  }
  if (output.distinct && (output.window || output.arguments.size() > 1)) {
    output.doubts.doubt = "DISTINCT is modelled only for one argument and without OVER";
  }
  if (call["funcname"].children.size() > 1 &&
      call["funcname"].children.front()["String"]["sval"].value != "pg_catalog") {
    output.doubts.doubt = "a function of a named schema need not be the built-in aggregate";
  }
  for (const char* part : {"args", "agg_filter", "over"}) {
    output.doubts.add(select.doubts(call[part]));
  }
  return output;
}

std::optional<Output> read_output(const Select& select, const Item& item) {
  const Node* first = nullptr;
  each_call(*item.value, [&](const Node& call) {
    if (first == nullptr && select.is_judged(call["funcname"].last_name())) {
      first = &call;
    }
  });
  if (first == nullptr) {
    return std::nullopt;
  }
  if (first == &(*item.value)["FuncCall"]) {
    return read_call(select, *first);
  }
  return Output{.function = (*first)["funcname"].last_name(),
                .doubts = {fmt::format(
                    "arithmetic or a function around an aggregate is not modelled; select {} alone",
                    select.text.display(call_span(select.statement, *first)))}};
}

}  // namespace

std::vector<Output> read_outputs(const Select& select) {
  std::vector<Output> outputs;
  for (std::size_t index = 0; index < select.items.size(); ++index) {
    if (std::optional<Output> output = read_output(select, select.items[index])) {
      output->item = index;
      output->expression = select.text.display(select.items[index].expression);
      outputs.push_back(*std::move(output));
    }
  }
  return outputs;
}

std::vector<std::string> left_out(const Statement& statement, const IsJudged& is_judged,
                                  const std::vector<Output>& outputs) {
  std::vector<std::string> notes;
  const auto note = [&](const Node& call, std::string_view why) {
    const std::string shown = statement.text.display(call_span(statement, call));
    std::string line = fmt::format("{} is not judged: {}.", shown, why);
    const auto covers = [&](const Output& output) {
      return output.expression.find(shown) != std::string::npos;
    };
    if (std::ranges::none_of(outputs, covers) && std::ranges::count(notes, line) == 0) {
      notes.push_back(std::move(line));
    }
  };
  statement.select.walk([&](const Node& node) {
    if (node.key == "FuncCall" && is_judged(node["funcname"].last_name())) {
      note(node, "only the outermost select list is. Pass its own SELECT to --sql");
    }
    return true;
  });
  each_call(statement.select["targetList"], [&](const Node& call) {
    const std::string& name = call["funcname"].last_name();
    const Role role = role_of(name);
    if (!is_judged(name) && (role == Role::unknown || role == Role::loose_aggregate)) {
      note(call, "it is not an aggregate that has a bound");
    }
  });
  return notes;
}

}  // namespace aggoracle::sql
