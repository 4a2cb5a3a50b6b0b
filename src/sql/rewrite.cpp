#include "sql/rewrite.hpp"

#include <fmt/core.h>

namespace aggoracle::sql {
namespace {

class Peeler {
 public:
  explicit Peeler(const Select& select) : select_(select) {}

  Rewrite peel(const Node& expression, Span span) {
    if (const Item* item = follow(expression)) {
      return peel(*item->value, item->expression);
    }
    const Node& operation = expression["A_Expr"];
    const std::string& symbol = operation["name"].last_name();
    if (symbol != "+" && symbol != "-" && symbol != "*" && symbol != "/") {
      return {};
    }
    span = select_.text.without_brackets(span);
    const std::size_t at = select_.statement.token_of(operation);
    const Span left{span.begin, at};
    const Span right{at + 1, span.end};
    if (!operation.has("lexpr")) {
      return peel(operation["rexpr"], right);
    }
    if (is_constant(operation["rexpr"])) {
      return with_step(peel(operation["lexpr"], left), symbol, right);
    }
    if (is_constant(operation["lexpr"]) && symbol != "/") {
      return with_step(peel(operation["rexpr"], right), symbol, left);
    }
    return {};
  }

 private:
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

Rewrite possible_rewrite(const Select& select, const Node& argument, Span span) {
  return Peeler(select).peel(argument, span);
}

}  // namespace aggoracle::sql
