#include "sql/doubt.hpp"

#include <fmt/core.h>

#include "oracle/wording.hpp"
#include "sql/functions.hpp"
#include "sql/window.hpp"

namespace aggoracle::sql {
namespace {

std::string changes(std::string_view what) {
  return fmt::format("{} is volatile: it can give other values on each run", what);
}

std::string doubt_of_call(const Node& call, const IsJudged& is_judged) {
  const std::string& name = call["funcname"].last_name();
  const Role role = is_judged(name) ? Role::loose_aggregate : role_of(name);
  switch (role) {
    case Role::pure:
      // Without an argument, unixepoch() and its like read the clock.
      return call.has("args") || name == "pi" || name == "e" ? "" : changes(name + "()");
    case Role::peer_rank:
      return "";
    case Role::changing:
      return changes(name + "()");
    case Role::exact_aggregate:
      if (!counts_rows(call["over"])) {
        return "";
      }
      [[fallthrough]];
    case Role::row_rank:
      return fmt::format("{}() feeds the inputs, and can order tied rows differently on each run",
                         name);
    case Role::loose_aggregate:
      return fmt::format(
          "the inner {}() feeds the inputs, and can round or choose differently on each run", name);
    default:
      return fmt::format("{}() is not known to give the same values on each run", name);
  }
}

std::string doubt_of(const Node& node, const IsJudged& is_judged) {
  if (node.key == "FuncCall") {
    return doubt_of_call(node, is_judged);
  }
  if (node.key == "SQLValueFunction") {
    return changes(node["op"].value.substr(std::string_view("SVFOP_").size()));
  }
  if (node.key == "A_Const" && oracle::lower_case(node["sval"]["sval"].value) == "now") {
    return changes("'now'");
  }
  if (node.key == "limitCount" || node.key == "limitOffset") {
    return "an inner LIMIT or OFFSET can keep other rows on each run";
  }
  if (node.key == "distinctClause" && !node.children.front().children.empty()) {
    return "an inner DISTINCT ON can keep other rows on each run";
  }
  return node.key == "RangeTableSample" ? changes("TABLESAMPLE") : "";
}

}  // namespace

std::string why_unrepeatable(const Node& part, const IsJudged& is_judged) {
  std::string doubt;
  part.walk([&](const Node& node) {
    if (doubt.empty()) {
      doubt = doubt_of(node, is_judged);
    }
    return doubt.empty();
  });
  return doubt;
}

}  // namespace aggoracle::sql
