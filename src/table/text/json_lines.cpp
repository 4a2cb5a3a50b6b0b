#include "table/text/json_lines.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <map>
#include <utility>

#include "oracle/wording.hpp"
#include "table/declared.hpp"
#include "table/strings.hpp"

// JSON libraries round numbers to doubles and refuse NaN and Infinity, which Python writes. A
// column's type needs each number's own digits, so this splits the flat objects itself.
namespace aggoracle::table {
namespace {

constexpr std::size_t npos = std::string_view::npos;

void append_utf8(std::string& text, char32_t code) {
  const unsigned trailing = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  const unsigned lead = trailing == 0 ? 0 : 0xff80U >> trailing;
  text += static_cast<char>(lead | code >> (6 * trailing));
  for (unsigned i = trailing; i > 0; --i) {
    text += static_cast<char>(0x80U | (code >> (6 * (i - 1)) & 0x3fU));
  }
}

struct Member {
  std::string_view key;
  Cell value;
};

/// Splits each line's object into its members. A nested value stays JSON text.
class Objects : public Rows {
 public:
  explicit Objects(std::string_view text) : text_(text) {}

  bool next() override {
    do {
      if (text_.empty()) {
        return false;
      }
      line = lines_read++;
      rest_ = trimmed(take_line(text_));
    } while (rest_.empty());
    read_object();
    return true;
  }

  std::vector<Member> members;

 private:
  void read_object() {
    members.clear();
    expect('{', "an object");
    while (!take('}')) {
      if (!members.empty()) {
        expect(',', "a comma or a closing brace");
      }
      expect('"', "a key in quotes");
      const std::string_view key = read_string();
      expect(':', "a colon");
      members.push_back({key, read_value()});
    }
    if (!rest_.empty()) {
      refuse("the end of the line");
    }
  }

  Cell read_value() {
    if (take('"')) {
      return {.text = read_string(), .quoted = true};
    }
    if (rest_.starts_with('{') || rest_.starts_with('[')) {
      return {.text = read_nested(), .quoted = true};
    }
    const auto ends_word = [](char c) { return c == ',' || c == '}' || c == ' ' || c == '\t'; };
    const std::string_view word(rest_.begin(), std::ranges::find_if(rest_, ends_word));
    const bool numeric = !word.empty() && (is_digit(word.front()) || word.front() == '-');
    if (!numeric && word != "null" && word != "true" && word != "false" && word != "NaN" &&
        word != "Infinity") {
      refuse("a value");
    }
    rest_.remove_prefix(word.size());
    return {.text = word == "null" ? "" : word, .native = numeric};
  }

  std::string_view read_nested() {
    const char* start = rest_.data();
    std::size_t depth = 0;
    do {
      const std::size_t mark = rest_.find_first_of("{}[]\"");
      if (mark == npos) {
        rest_ = {};
        refuse("a closing bracket");
      }
      const char c = rest_[mark];
      rest_.remove_prefix(mark + 1);
      if (c == '"') {
        read_string();
      } else {
        depth = c == '{' || c == '[' ? depth + 1 : depth - 1;
      }
    } while (depth > 0);
    return {start, rest_.begin()};
  }

  /// From after the opening quote.
  std::string_view read_string() {
    std::string unescaped;
    while (true) {
      const std::string_view run(
          rest_.begin(), std::ranges::find_if(rest_, [](char c) { return c == '"' || c == '\\'; }));
      rest_.remove_prefix(run.size());
      if (take_prefix(rest_, "\"")) {
        return unescaped.empty() ? run : keep(std::move(unescaped.append(run)));
      }
      if (!take_prefix(rest_, "\\")) {
        refuse("a closing quote");
      }
      append_utf8(unescaped.append(run), read_escape());
    }
  }

  char32_t read_escape() {
    constexpr std::string_view letters = "\"\\/bfnrt";
    constexpr std::string_view meanings = "\"\\/\b\f\n\r\t";
    if (const std::size_t at = rest_.empty() ? npos : letters.find(rest_.front()); at != npos) {
      rest_.remove_prefix(1);
      return static_cast<char32_t>(meanings[at]);
    }
    const char32_t code = read_code_unit();
    if (code < 0xd800 || code >= 0xdc00 || !take_prefix(rest_, "\\")) {
      return code;
    }
    const char32_t low = read_code_unit();
    if (low < 0xdc00 || low >= 0xe000) {
      refuse("the second half of a surrogate pair");
    }
    return 0x10000 + ((code - 0xd800) << 10U) + (low - 0xdc00);
  }

  char32_t read_code_unit() {
    unsigned code = 0;
    if (rest_.size() < 5 || rest_.front() != 'u' ||
        std::from_chars(rest_.data() + 1, rest_.data() + 5, code, 16).ptr != rest_.data() + 5) {
      refuse("an escape such as \\n or \\u00e9");
    }
    rest_.remove_prefix(5);
    return code;
  }

  bool take(char c) {
    while (rest_.starts_with(' ') || rest_.starts_with('\t')) {
      rest_.remove_prefix(1);
    }
    const bool there = rest_.starts_with(c);
    rest_.remove_prefix(there ? 1 : 0);
    return there;
  }

  void expect(char c, std::string_view description) {
    if (!take(c)) {
      refuse(description);
    }
  }

  [[noreturn]] void refuse(std::string_view expected) const {
    if (!is_utf8(rest_)) {
      throw BadLine(line, encoding_advice(rest_));
    }
    throw BadLine(line, fmt::format("expected {}, but found {}. A table in JSON is an array of "
                                    "objects, or one whole object a line",
                                    expected, rest_.empty() ? "the line's end" : shown(rest_)));
  }

  std::string_view text_;
  std::string_view rest_;  ///< Of the current line.
};

struct Keys {
  std::vector<std::string> names;
  std::map<std::string, std::size_t, std::less<>> columns;
  bool declarable = true;  ///< --type applies to the file, as it does not to one of answers.

  void add(std::string_view key) {
    if (!columns.contains(key)) {
      columns.emplace(key, names.size());
      names.emplace_back(key);
    }
  }
};

/// Sorts each object's members into columns. A key that it lacks is NULL.
class JsonRows final : public Objects {
 public:
  JsonRows(std::string_view text, const Keys& keys)
      : Objects(text), keys_(&keys), filled_on_(keys.names.size(), npos) {}

  bool next() override {
    if (!Objects::next()) {
      return false;
    }
    cells.assign(keys_->names.size(), {});
    for (std::size_t i = 0; i < members.size(); ++i) {
      const std::size_t column = column_of(members[i].key, i);
      if (column == npos) {
        notice_late_key(members[i].key);
      } else if (std::exchange(filled_on_[column], line) == line) {
        throw BadLine(line, "the object has this key twice", keys_->names[column]);
      } else {
        cells[column] = members[i].value;
      }
    }
    return true;
  }

 private:
  /// Most files keep their keys in one order, which spares the search.
  [[nodiscard]] std::size_t column_of(std::string_view key, std::size_t position) const {
    if (position < keys_->names.size() && keys_->names[position] == key) {
      return position;
    }
    const auto found = keys_->columns.find(key);
    return found == keys_->columns.end() ? npos : found->second;
  }

  void notice_late_key(std::string_view key) {
    if (notices.empty()) {
      std::string text =
          fmt::format("keys that the first rows lack were not read, starting with {}", shown(key));
      if (keys_->declarable) {
        text +=
            fmt::format(". Pass --type {} to read it", shell_word(std::string(key) + "=double"));
      }
      notices.push_back({"late key", line, std::move(text)});
    }
  }

  const Keys* keys_;
  std::vector<std::size_t> filled_on_;
};

class JsonLines final : public Format {
 public:
  explicit JsonLines(Keys keys) : keys_(std::move(keys)) {}

  [[nodiscard]] std::size_t whole_rows(std::string_view text) const override {
    return whole_lines(text);
  }
  [[nodiscard]] std::unique_ptr<Rows> rows(std::string_view text) const override {
    return std::make_unique<JsonRows>(text, keys_);
  }
  [[nodiscard]] std::size_t shortest_row() const override { return sizeof("{}"); }

 private:
  Keys keys_;
};

Keys first_keys(const Head& head) {
  Keys keys;
  Objects objects(head.lines());
  while (objects.next()) {
    for (const Member& member : objects.members) {
      keys.add(member.key);
      if (keys.names.size() > most_columns) {
        throw BadLine(objects.line, fmt::format("there are more than {}, which is the limit",
                                                oracle::counted(most_columns, "key")));
      }
    }
  }
  return keys;
}

}  // namespace

bool starts_as_json(std::string_view text) {
  const auto take_mark = [&](std::string_view mark) {
    text.remove_prefix(std::min(text.find_first_not_of(" \t\r\n"), text.size()));
    return take_prefix(text, mark);
  };
  take_mark("[");
  return take_mark("{") && (take_mark("\"") || take_mark("}"));
}

Layout json_lines_layout(const Head& head, const ReadOptions& options) {
  Keys keys = first_keys(head);
  keys.declarable = !options.ends_in_answer;
  if (!head.complete && !options.shared) {
    // A declared column may be one that only later objects have.
    for (const std::string& type : options.types) {
      const std::string key = parse_declaration(type).column;
      if (std::ranges::none_of(keys.names,
                               [&](const auto& name) { return folded(name) == folded(key); })) {
        keys.add(key);
      }
    }
  }
  if (keys.names.empty()) {
    throw BadLine(0, head.lines().empty() && !head.complete
                         ? std::string(row_limit)
                         : "no object has a key, so there are no columns");
  }
  Layout layout{.names = keys.names};
  layout.format = std::make_unique<JsonLines>(std::move(keys));
  return layout;
}

}  // namespace aggoracle::table
