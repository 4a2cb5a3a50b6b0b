#include "sql/outputs.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sql/call.hpp"
#include "table/source.hpp"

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

std::vector<Span> argument_spans(const Text& text, Span list) {
  list.begin += text.is(list.begin, {"distinct", "all"}) ? 1 : 0;
  list.end = text.find(list, {"order"});
  return text.split(list);
}

/// Takes a percentile's constant out of f(x, p), f(p)(x) or f(p) WITHIN GROUP (ORDER BY x).
void read_fraction(const Text& text, Span first, std::vector<Span>& spans, Output& output) {
  Span fraction = spans.empty() ? first : spans.back();
  // An ORDER BY ... DESC among the arguments turns the fraction round, as WITHIN GROUP does.
  bool descending = text.find({text.find(first, {"order"}), first.end}, {"desc"}) < first.end;
  if (text.is(first.end + 1, "(")) {
    spans = argument_spans(text, text.inside(first.end + 1));
  } else if (text.is(first.end + 1, "within")) {
    Span order = text.inside(first.end + 3);
    order = {order.begin + 2, text.find(order, {"asc", "desc", "nulls", "using"})};
    descending = text.is(order.end, {"desc", "using"});
    spans = text.split(order);
  } else if (spans.size() == 2) {
    spans.pop_back();
  } else {
    return;
  }
  output.fraction = table::parse_real(text.slice(fraction)).value_or(-1);
  if (descending || std::clamp(output.fraction, 0.0, 1.0) != output.fraction) {
    output.doubts.doubt = "a percentile needs one fraction, written out, and an ascending order";
  }
}

void read_arguments(const Select& select, const Node& call, Output& output) {
  const Text& text = select.text;
  const Span whole = call_span(select.statement, call);
  const Span first = text.inside(text.find(whole, {"("}));
  std::vector<Span> spans = argument_spans(text, first);
  if (takes_fraction(output.function)) {
    read_fraction(text, first, spans, output);
  } else if (text.is(first.end + 1, {"(", "within"}) || !call.has("args")) {
    output.doubts.doubt = "this form of the call is not modelled";
  }
  std::vector<Span> filters;
  if (output.function != call["funcname"].last_name() && spans.size() > 1) {
    filters.push_back(spans.back());
    spans.pop_back();
  }
  if (call.has("agg_filter")) {
    filters.push_back(text.inside(text.find(whole, {"filter"}) + 1));
    filters.back().begin += text.is(filters.back().begin, "where") ? 1 : 0;
  }
  for (const Span span : spans) {
    std::string& sql = output.arguments.emplace_back(text.slice(span));
    if (!filters.empty()) {
      output.unfiltered.push_back(sql);
    }
    for (const Span filter : filters) {
      sql = fmt::format("CASE WHEN {} THEN {} END", text.slice(filter), sql);
    }
  }
  if (spans.empty()) {
    output.doubts.add({.doubt = "this form of the call is not modelled"});
  } else if (spans.size() == 1 && !takes_fraction(output.function) && call.has("args")) {
    output.rewrite = possible_rewrite(select, call["args"].children.front(), spans.front());
    if (filters.empty()) {
      output.shift = shift_in(select, call["args"].children.front(), spans.front());
    }
  }
}

}  // namespace

Output read_output(const Select& select, const Node& call) {
  const std::string& name = call["funcname"].last_name();
  const std::string base = select.vocabulary.without_if(name);
  Output output{.expression = select.text.display(call_span(select.statement, call)),
                .function = base.empty() ? name : base,
                .distinct = call.has("agg_distinct")};
  read_arguments(select, call, output);
  output.divides = has_division(call["args"]) || has_division(select.tree["fromClause"]) ||
                   std::ranges::any_of(select.block.scope, [](const Definition& definition) {
                     return has_division(*definition.query);
                   });
  if (call.has("over")) {
    output.window = read_window(select.statement, select.tree, call["over"]);
    output.doubts.add({.doubt = output.window->doubt});
    for (const Node& named : select.tree["windowClause"].children) {
      if (named["WindowDef"]["name"].value != "aggoracle_qualify") {
        output.doubts.add(select.doubts(named));
      }
    }
    output.doubts.add(select.doubts(*select.having.node));
  }
  if (output.distinct && (output.window || output.arguments.size() > 1)) {
    output.doubts.doubt = "DISTINCT is modelled only for one argument and without OVER";
  }
  if (call["funcname"].children.size() > 1 &&
      call["funcname"].children.front()["String"]["sval"].value != "pg_catalog") {
    output.doubts.doubt = "a function of a named schema need not be the built-in aggregate";
  }
  for (const char* part : {"args", "agg_order", "agg_filter", "over"}) {
    output.doubts.add(select.doubts(call[part]));
  }
  return output;
}

}  // namespace aggoracle::sql
