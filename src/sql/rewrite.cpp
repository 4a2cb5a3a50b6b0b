#include "sql/rewrite.hpp"

#include <fmt/core.h>

#include <charconv>
#include <map>
#include <vector>

namespace aggoracle::sql {
namespace {

class Peeler {
 public:
  explicit Peeler(const Select& select) : select_(select) {}

  Rewrite peel(const Node& expression, Span span) {
    if (const Item* item = follow(expression)) {
      return peel(*item->value, item->expression);
    }
    span = select_.text.without_brackets(span);
    if (expression.has("FuncCall")) {
      return peel_call(expression["FuncCall"], span);
    }
    const Node& operation = expression["A_Expr"];
    const std::string& symbol = operation["name"].last_name();
    if (symbol != "+" && symbol != "-" && symbol != "*" && symbol != "/") {
      return {};
    }
    const std::size_t at = select_.statement.token_of(operation);
    const Span right{at + 1, span.end};
    if (!operation.has("lexpr")) {
      return peel(operation["rexpr"], right);
    }
    return peel_pair(operation["lexpr"], {span.begin, at}, symbol, operation["rexpr"], right);
  }

 private:
  /// ClickHouse's names for the operators.
  Rewrite peel_call(const Node& call, Span span) {
    static const std::map<std::string, std::string> symbols{
        {"plus", "+"}, {"minus", "-"}, {"multiply", "*"}, {"divide", "/"}, {"negate", ""}};
    const auto symbol = symbols.find(call["funcname"].last_name());
    const std::vector<Node>& nodes = call["args"].children;
    const std::vector<Span> spans = select_.text.split(select_.text.inside(span.begin + 1));
    if (symbol == symbols.end() || nodes.empty() || spans.size() != nodes.size()) {
      return {};
    }
    return nodes.size() == 1 ? peel(nodes[0], spans[0])
                             : peel_pair(nodes[0], spans[0], symbol->second, nodes[1], spans[1]);
  }

  Rewrite peel_pair(const Node& left, Span left_span, const std::string& symbol, const Node& right,
                    Span right_span) {
    if (is_constant(right)) {
      return with_step(peel(left, left_span), symbol, right_span);
    }
    if (is_constant(left) && symbol != "/") {
      return with_step(peel(right, right_span), symbol, left_span);
    }
    return {};
  }

  /// The item behind an alias. The budget ends cycles, as in x + 1 AS x.
  const Item* follow(const Node& expression) {
    const Item* item = select_.aliased(expression);
    return item != nullptr && item->plain && budget_-- > 0 ? item : nullptr;
  }

  bool is_constant(const Node& expression) {
    bool constant = true;
    expression.walk([&](const Node& node) {
      if (node.has("ColumnRef")) {
        const Item* item = follow(node);
        constant = constant && item != nullptr && is_constant(*item->value);
      }
      return constant && node.key != "subselect";
    });
    return constant;
  }

  [[nodiscard]] Rewrite with_step(Rewrite inner, const std::string& symbol, Span constant) const {
    const std::string size = fmt::format("abs(1e0 * ({}))", select_.text.slice(constant));
    ++inner.steps;
    if (symbol == "+" || symbol == "-") {
      inner.offset = inner.offset.empty() ? size : fmt::format("({} + {})", inner.offset, size);
    } else if (!inner.offset.empty()) {
      inner.offset = fmt::format("({} {} {})", inner.offset, symbol, size);
    }
    return inner;
  }

  const Select& select_;
  int budget_ = 32;
};

}  // namespace

std::optional<Shift> shift_in(const Select& select, const Node& argument, Span span) {
  const Node& operation = argument["A_Expr"];
  const std::string& symbol = operation["name"].last_name();
  if ((symbol != "+" && symbol != "-") || !operation["lexpr"].has("ColumnRef") ||
      select.aliased(operation["lexpr"]) != nullptr) {
    return std::nullopt;
  }
  span = select.text.without_brackets(span);
  const std::size_t at = select.statement.token_of(operation);
  const std::string digits = select.text.slice({at + 1, span.end});
  int size = 0;
  if (std::from_chars(digits.data(), digits.data() + digits.size(), size).ec != std::errc() ||
      size < 0 || std::to_string(size) != digits) {
    return std::nullopt;
  }
  return Shift{select.text.slice({span.begin, at}), symbol == "+" ? size : -size};
}

Rewrite possible_rewrite(const Select& select, const Node& argument, Span span) {
  return Peeler(select).peel(argument, span);
}

}  // namespace aggoracle::sql
