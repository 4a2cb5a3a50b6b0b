#include "sql/text.hpp"

#include <algorithm>

#include "sql/lexer.hpp"

namespace aggoracle::sql {

Text::Text(std::string_view sql) : sql_(sql), tokens_(tokenize(sql_)) {}

Span Text::all() const {
  Span span{0, tokens_.size()};
  while (!span.empty() && is(span.end - 1, ";")) {
    --span.end;
  }
  return span;
}

std::size_t Text::at(std::size_t offset) const {
  return std::ranges::lower_bound(tokens_, offset, {}, &Token::begin) - tokens_.begin();
}

bool Text::is(std::size_t token, std::string_view value) const {
  return token < tokens_.size() && tokens_[token].value == value &&
         (tokens_[token].kind == Token::Kind::word || tokens_[token].kind == Token::Kind::symbol);
}

std::string Text::slice(Span span) const {
  if (span.empty()) {
    return {};
  }
  const std::size_t begin = tokens_.at(span.begin).begin;
  return sql_.substr(begin, tokens_.at(span.end - 1).end - begin);
}

std::string Text::display(Span span) const {
  std::string line;
  for (std::size_t i = span.begin; i < span.end; ++i) {
    if (i > span.begin && tokens_[i].begin > tokens_[i - 1].end) {
      line += ' ';
    }
    line += slice({i, i + 1});
  }
  return line;
}

std::string Text::for_parser() const {
  std::string copy = sql_;
  for (std::size_t i = 0; i < tokens_.size(); ++i) {
    const Token& token = tokens_[i];
    const std::size_t length = token.end - token.begin;
    if (copy[token.begin] == '`') {
      std::replace(&copy[token.begin], &copy[token.end], '"', '_');
      copy[token.begin] = copy[token.end - 1] = '"';
    } else if (is_by_all(i)) {
      copy.replace(token.begin, length, length, '0');
    }
  }
  return copy;
}

Span Text::inside(std::size_t open) const {
  std::size_t close = open + 1;
  while (close < tokens_.size() && tokens_[close].depth > tokens_[open].depth) {
    ++close;
  }
  return {open + 1, close};
}

Span Text::without_brackets(Span span) const {
  while (is(span.begin, "(") && inside(span.begin).end + 1 == span.end) {
    span = inside(span.begin);
  }
  return span;
}

std::size_t Text::find(Span span, std::initializer_list<std::string_view> keywords) const {
  for (std::size_t i = span.begin; i < span.end; ++i) {
    if (tokens_[i].depth == tokens_[span.begin].depth &&
        std::ranges::any_of(keywords, [&](std::string_view word) { return is(i, word); }) &&
        is_keyword_use(i)) {
      return i;
    }
  }
  return span.end;
}

std::vector<Span> Text::split(Span span) const {
  std::vector<Span> members;
  while (!span.empty()) {
    const std::size_t comma = find(span, {","});
    members.push_back({span.begin, comma});
    span.begin = comma + 1;
  }
  return members;
}

bool Text::same(Span a, Span b) const {
  a = without_brackets(a);
  b = without_brackets(b);
  for (; !a.empty() && !b.empty(); ++a.begin, ++b.begin) {
    if (slice({a.begin, a.begin + 1}) != slice({b.begin, b.begin + 1})) {
      return false;
    }
  }
  return a.empty() && b.empty();
}

/// False for t.order, AS from, IS DISTINCT FROM and WITHIN GROUP.
bool Text::is_keyword_use(std::size_t token) const {
  if (tokens_[token].kind != Token::Kind::word) {
    return true;
  }
  const std::size_t before = token - 1;
  return !is(before, ".") && !is(before, "as") && !(is(token, "from") && is(before, "distinct")) &&
         (!is(token, "group") || is(token + 1, "by"));
}

/// The ALL of GROUP BY ALL or ORDER BY ALL.
bool Text::is_by_all(std::size_t token) const {
  if (!is(token, "all") || !is(token - 1, "by")) {
    return false;
  }
  const Span next{token + 1, std::min(token + 2, tokens_.size())};
  return find(next, {")", ";", "having", "window", "order", "limit", "offset", "asc", "desc"}) ==
         next.begin;
}

}  // namespace aggoracle::sql
