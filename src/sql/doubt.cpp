#include "sql/doubt.hpp"

#include <fmt/core.h>

#include "oracle/wording.hpp"
#include "sql/functions.hpp"
#include "sql/window.hpp"

namespace aggoracle::sql {
namespace {

Doubts changes(std::string_view what) {
  return {.doubt = fmt::format("{} is volatile: it can give other values on each run", what)};
}

Doubts doubts_of_call(const Node& call, const IsJudged& is_judged) {
  const std::string& name = call["funcname"].last_name();
  const Role role = is_judged(name) ? Role::loose_aggregate : role_of(name);
  switch (role) {
    case Role::pure:
      // Without an argument, unixepoch() and its like read the clock.
      return call.has("args") || name == "pi" || name == "e" ? Doubts{} : changes(name + "()");
    case Role::peer_rank:
      return {};
    case Role::changing:
      return changes(name + "()");
    case Role::exact_aggregate:
      if (!counts_rows(call["over"])) {
        return {};
      }
      [[fallthrough]];
    case Role::row_rank:
      return {.caveat = fmt::format("{}() can order tied rows differently on each run", name)};
    case Role::loose_aggregate:
      return {.caveat =
                  fmt::format("the inner {}() can round or choose differently on each run", name)};
    default:
      return {.doubt = fmt::format("{}() is not known to give the same values on each run", name)};
  }
}

Doubts doubts_of(const Node& node, const IsJudged& is_judged) {
  if (node.key == "FuncCall") {
    return doubts_of_call(node, is_judged);
  }
  if (node.key == "SQLValueFunction") {
    return changes(node["op"].value.substr(std::string_view("SVFOP_").size()));
  }
  if (node.key == "A_Const" && oracle::lower_case(node["sval"]["sval"].value) == "now") {
    return changes("'now'");
  }
  if (node.key == "limitCount" || node.key == "limitOffset") {
    return {.caveat = "an inner LIMIT or OFFSET can keep other rows on each run"};
  }
  if (node.key == "distinctClause" && !node.children.front().children.empty()) {
    return {.caveat = "an inner DISTINCT ON can keep other rows on each run"};
  }
  return node.key == "RangeTableSample" ? changes("TABLESAMPLE") : Doubts{};
}

}  // namespace

void Doubts::add(const Doubts& more) {
  if (doubt.empty()) {
    doubt = more.doubt;
  }
  if (caveat.empty()) {
    caveat = more.caveat;
  }
}

Doubts why_unrepeatable(const Node& part, const IsJudged& is_judged) {
  Doubts found;
  part.walk([&](const Node& node) {
    found.add(doubts_of(node, is_judged));
    return found.doubt.empty();
  });
  return found;
}

}  // namespace aggoracle::sql
