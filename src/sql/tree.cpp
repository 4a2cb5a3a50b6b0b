#include "sql/tree.hpp"

#include <fmt/core.h>
#include <pg_query.h>

#include <algorithm>
#include <charconv>
#include <memory>
#include <nlohmann/json.hpp>

#include "aggoracle/error.hpp"
#include "sql/functions.hpp"

namespace aggoracle::sql {
namespace {

/// An operator takes two levels of JSON.
constexpr int max_chain = 1000;

Node convert(const nlohmann::ordered_json& json, std::string key, int depth) {
  if (depth > 2 * max_chain) {
    throw InputError(
        fmt::format("the SQL chains or nests operations about {} deep, or more", max_chain));
  }
  Node node{.key = std::move(key)};
  if (!json.is_structured()) {
    node.value = json.is_string() ? json.get<std::string>() : json.dump();
    return node;
  }
  for (auto member = json.begin(); member != json.end(); ++member) {
    node.children.push_back(convert(*member, json.is_object() ? member.key() : "", depth + 1));
  }
  return node;
}

Node parse(const std::string& sql) {
  PgQueryParseResult result = pg_query_parse(sql.c_str());
  const auto release = [](const PgQueryParseResult* owned) { pg_query_free_parse_result(*owned); };
  const std::unique_ptr<PgQueryParseResult, decltype(release)> owner(&result, release);
  if (result.error != nullptr) {
    throw InputError(fmt::format(
        "the SQL is not judged, and was not run: {}. It must fit the grammar of PostgreSQL {}",
        result.error->message, PG_MAJORVERSION));
  }
  const auto json = nlohmann::ordered_json::parse(result.parse_tree, nullptr, false);
  if (json.is_discarded()) {
    throw InputError("the SQL is not valid UTF-8");
  }
  return convert(json, "", 0);
}

[[noreturn]] void refuse(std::string_view what) {
  throw InputError(fmt::format("only one read-only query is run, and this SQL {}", what));
}

bool refuse_writes(const Node& node) {
  if (node.key.ends_with("Stmt") && node.key != "SelectStmt") {
    refuse("has a statement that is not a SELECT");
  }
  if (node.key == "intoClause") {
    refuse("makes a table with INTO");
  }
  if (node.key == "lockingClause") {
    refuse("locks rows");
  }
  if (node.key == "FuncCall" && role_of(node["funcname"].last_name()) == Role::acts) {
    refuse(fmt::format("calls {}(), which has side effects", node["funcname"].last_name()));
  }
  return true;
}

}  // namespace

const Node& Node::operator[](std::string_view member) const {
  static const Node missing;
  const auto found = std::ranges::find(children, member, &Node::key);
  return found == children.end() ? missing : *found;
}

std::size_t Node::number() const {
  std::size_t parsed = 0;
  std::from_chars(value.data(), value.data() + value.size(), parsed);
  return parsed;
}

const std::string& Node::last_name() const {
  return children.empty() ? value : children.back()["String"]["sval"].value;
}

std::string Node::bare_column() const {
  const Node& fields = (*this)["ColumnRef"]["fields"];
  return fields.children.size() == 1 ? fields.last_name() : "";
}

void Node::walk(const std::function<bool(const Node&)>& visit) const {
  if (visit(*this)) {
    for (const Node& child : children) {
      child.walk(visit);
    }
  }
}

Statement::Statement(std::string_view sql) : text(sql) {
  const Node tree = parse(text.for_parser());
  const std::vector<Node>& statements = tree["stmts"].children;
  if (statements.size() != 1) {
    refuse(statements.empty() ? "is empty" : "has several statements");
  }
  tree.walk(refuse_writes);
  select = statements.front()["stmt"]["SelectStmt"];
}

}  // namespace aggoracle::sql
