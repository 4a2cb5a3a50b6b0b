#include "sql/select.hpp"

#include <algorithm>

#include "oracle/wording.hpp"
#include "sql/functions.hpp"

namespace aggoracle::sql {
namespace {

Item read_item(const Text& text, Span whole, const Node& target, const IsJudged& is_judged) {
  Item item{&target["val"], whole, whole, oracle::lower_case(target["name"].value)};
  if (!item.alias.empty()) {
    item.expression.end -= text.is(whole.end - 2, "as") ? 2 : 1;
  }
  item.star = text.is(item.expression.end - 1, "*");
  item.plain = !item.star;
  each_call(*item.value, [&](const Node& call) {
    const std::string& name = call["funcname"].last_name();
    item.plain = item.plain && !is_judged(name) && role_of(name) == Role::pure;
  });
  return item;
}

}  // namespace

Select::Select(const Statement& parsed, IsJudged judged)
    : statement(parsed),
      text(parsed.text),
      is_judged(std::move(judged)),
      keyword(text.find(text.all(), {"select"})) {
  const std::vector<Node>& targets = statement.select["targetList"].children;
  const std::size_t first = statement.token_of(targets.at(0)["ResTarget"]);
  const Span rest{first, text.all().end};
  const std::size_t tail =
      text.find(rest, {"having", "window", "order", "limit", "offset", "fetch"});
  const std::size_t group = text.find({first, tail}, {"group"});
  list = {first, text.find({first, group}, {"from", "where"})};
  source = {list.end, group};
  group_by = {std::min(group + 2, tail), tail};
  for (const Span whole : text.split(list)) {
    items.push_back(read_item(text, whole, targets.at(items.size())["ResTarget"], is_judged));
  }
}

const Item* Select::aliased(const Node& expression) const {
  const std::string name = oracle::lower_case(expression.bare_column());
  const auto found = std::ranges::find(items, name, &Item::alias);
  return name.empty() || found == items.end() ? nullptr : &*found;
}

Doubts Select::doubts(const Node& part) const {
  Doubts found = why_unrepeatable(part, is_judged);
  part.walk([&](const Node& node) {
    const Item* item = aliased(node);
    if (item != nullptr && !holds_aggregate(*item->value, is_judged)) {
      found.add(why_unrepeatable(*item->value, is_judged));
    }
    return found.doubt.empty();
  });
  return found;
}

void each_call(const Node& expression, const std::function<void(const Node& call)>& visit) {
  expression.walk([&](const Node& node) {
    if (node.key == "FuncCall") {
      visit(node);
    }
    return node.key != "subselect";
  });
}

bool holds_aggregate(const Node& expression, const IsJudged& is_judged) {
  bool found = false;
  each_call(expression, [&](const Node& call) {
    const std::string& name = call["funcname"].last_name();
    found = found || is_judged(name) || role_of(name) >= Role::exact_aggregate;
  });
  return found;
}

Span call_span(const Statement& statement, const Node& call) {
  const Text& text = statement.text;
  const std::size_t begin = statement.token_of(call);
  std::size_t end = text.inside(text.find({begin, text.all().end}, {"("})).end + 1;
  if (call.has("agg_filter")) {
    end = text.inside(end + 1).end + 1;
  }
  if (call.has("over")) {
    end = text.is(end + 1, "(") ? text.inside(end + 1).end + 1 : end + 2;
  }
  return {begin, std::min(end, text.all().end)};
}

}  // namespace aggoracle::sql
