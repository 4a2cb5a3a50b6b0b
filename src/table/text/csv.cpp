#include "table/text/csv.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <span>

#include "oracle/wording.hpp"
#include "table/strings.hpp"

namespace aggoracle::table {
namespace {

constexpr std::size_t npos = std::string_view::npos;

constexpr bool pads(char c, char delimiter) {
  return c <= ' ' && (c == ' ' || c == '\t') && c != delimiter;
}

/// The first delimiter or line end. It tests 16 bytes at a time, as a loop over single bytes
/// mispredicts its exit once for every cell.
[[gnu::always_inline]] inline const char* cell_end(const char* next, const char* end,
                                                   char delimiter) {
  using Bytes = char __attribute__((vector_size(16)));
  using Words = std::uint64_t __attribute__((vector_size(16)));
  for (; std::endian::native == std::endian::little && end - next >= 16; next += 16) {
    Bytes bytes;
    std::memcpy(&bytes, next, sizeof bytes);
    const auto found =
        std::bit_cast<Words>((bytes == delimiter) | (bytes == '\n') | (bytes == '\r'));
    if (found[0] != 0) {
      return next + std::countr_zero(found[0]) / 8;
    }
    if (found[1] != 0) {
      return next + 8 + std::countr_zero(found[1]) / 8;
    }
  }
  return std::find_if(next, end, [&](char c) { return c == delimiter || is_line_end(c); });
}

const char* after_padding(const char* at, const char* end, char delimiter) {
  while (at != end && pads(*at, delimiter)) {
    ++at;
  }
  return at;
}

/// Returns the delimiter or line end after the cell.
[[gnu::always_inline]] inline const char* read_plain(const char* first, const char* end,
                                                     char delimiter, Cell& cell) {
  const char* stop = cell_end(first, end, delimiter);
  const char* last = stop;
  while (last != first && pads(last[-1], delimiter)) {
    --last;
  }
  cell.text = {first, last};
  return stop;
}

/// The quote that closes a cell whose text starts at `from`.
std::size_t closing_quote(std::string_view text, std::size_t from) {
  std::size_t quote = text.find('"', from);
  while (quote != npos && quote + 1 < text.size() && text[quote + 1] == '"') {
    quote = text.find('"', quote + 2);
  }
  return quote;
}

/// Elsewhere a quote is an ordinary character, as in 5" disk.
bool opens_cell(std::string_view text, std::size_t quote, char delimiter) {
  while (quote > 0 && pads(text[quote - 1], delimiter)) {
    --quote;
  }
  return quote == 0 || text[quote - 1] == delimiter || is_line_end(text[quote - 1]);
}

std::string without_doubled_quotes(std::string_view text) {
  std::string result;
  for (std::size_t i = 0; i < text.size(); i += text[i] == '"' ? 2 : 1) {
    result += text[i];
  }
  return result;
}

bool is_total_label(std::string_view label) {
  static constexpr std::array<std::string_view, 7> words = {
      "total", "totals", "grand total", "subtotal", "summe", "gesamt", "totale"};
  label.remove_suffix(label.ends_with(':') ? 1 : 0);
  return std::ranges::any_of(words, [&](std::string_view word) { return is_word(label, word); });
}

/// The rows of a table: all of one width, without the empty ones.
class CsvRows final : public CsvSplitter {
 public:
  CsvRows(std::string_view text, const CsvSettings& settings)
      : CsvSplitter(text, settings.delimiter), settings_(settings) {}

  bool next() override {
    while (CsvSplitter::next()) {
      if (is_row()) {
        return true;
      }
    }
    return false;
  }

  [[nodiscard]] std::optional<BadLine> fault_if_last() const override {
    if (settings_.keep_totals.has_value() || settings_.columns == 1 || !is_total_label(label_)) {
      return std::nullopt;
    }
    return BadLine(label_line_,
                   fmt::format("the last row is labelled {}, and may add up the others. Pass "
                               "--totals skip to leave it out, or --totals keep if it is data",
                               shown(label_)));
  }

 private:
  bool is_row() {
    const auto first = std::ranges::find_if_not(cells, is_blank);
    if (first == cells.end()) {
      return is_null_row();
    }
    if (cells.size() != settings_.columns) {
      check_width();
    }
    label_ = first->text;
    label_line_ = line;
    if (settings_.keep_totals == false && is_total_label(label_)) {
      notice("totals", "rows of totals were skipped, starting with this one");
      return false;
    }
    return true;
  }

  bool is_null_row() {
    if (cells.size() != settings_.width) {
      return false;
    }
    if (!settings_.keep_empty_rows) {
      notice("empty",
             "empty rows were skipped, starting with this one. Pass --empty-rows keep to read "
             "them as NULLs");
    }
    return settings_.keep_empty_rows;
  }

  void check_width() const {
    if (cells.size() != settings_.width) {
      throw BadLine(line, fmt::format("the row has {}, but the table has {}{}",
                                      oracle::counted(cells.size(), "field"),
                                      oracle::counted(settings_.width, "column"), width_advice()));
    }
    for (const Cell& cell : std::span(cells).subspan(settings_.columns)) {
      if (!cell.text.empty()) {
        throw BadLine(line, fmt::format("{} stands past the last column that the header names",
                                        shown(cell.text)));
      }
    }
  }

  [[nodiscard]] std::string_view width_advice() const {
    if (cells.size() < settings_.width) {
      return "";
    }
    if (settings_.width > 1) {
      return ". A value that holds the delimiter needs quotes";
    }
    return settings_.delimiter == ',' ? ". Pass --decimal comma if these are decimal commas, or "
                                        "--skip N if N lines stand above the table"
                                      : ". Pass --skip N if N lines stand above the table";
  }

  void notice(std::string_view kind, std::string_view text) {
    if (std::ranges::find(notices, kind, &Notice::kind) == notices.end()) {
      notices.push_back({kind, line, std::string(text)});
    }
  }

  CsvSettings settings_;
  std::string_view label_;
  std::size_t label_line_ = 0;
};

class Csv final : public Format {
 public:
  explicit Csv(const CsvSettings& settings) : settings_(settings) {}

  [[nodiscard]] std::size_t whole_rows(std::string_view text) const override {
    return whole_csv_rows(text, settings_.delimiter);
  }
  [[nodiscard]] std::unique_ptr<Rows> rows(std::string_view text) const override {
    return std::make_unique<CsvRows>(text, settings_);
  }
  [[nodiscard]] std::size_t shortest_row() const override { return settings_.width; }

 private:
  CsvSettings settings_;
};

}  // namespace

bool CsvSplitter::next() {
  if (next_ == end_) {
    return false;
  }
  line = lines_read++;
  cells.clear();
  // Locals stay in registers, while members would be reloaded after each cell is stored.
  const char* at = next_;
  const char* const end = end_;
  const char delimiter = delimiter_;
  for (std::size_t count = 0; count < most_columns; ++count) {
    at = after_padding(at, end, delimiter);
    Cell& cell = cells.emplace_back();
    at = at != end && *at == '"' ? read_quoted({at, end}, cell)
                                 : read_plain(at, end, delimiter, cell);
    if (at == end || *at != delimiter) {
      at += at != end && *at == '\r' ? 1 : 0;
      next_ = at + (at != end && *at == '\n' ? 1 : 0);
      return true;
    }
    ++at;
  }
  throw BadLine(line, fmt::format("the row has more than {}, which is the limit",
                                  oracle::counted(most_columns, "field")));
}

const char* CsvSplitter::read_quoted(std::string_view rest, Cell& cell) {
  const std::size_t close = closing_quote(rest, 1);
  if (close == npos) {
    throw BadLine(lines_read - 1,
                  fmt::format("the quote that opens field {} is never closed", cells.size()));
  }
  const char* stop = after_padding(rest.data() + close + 1, end_, delimiter_);
  if (stop != end_ && *stop != delimiter_ && !is_line_end(*stop)) {
    throw BadLine(lines_read - 1, fmt::format("field {} goes on after its closing quote. A quote "
                                              "inside quotes is written twice",
                                              cells.size()));
  }
  cell.text = rest.substr(1, close - 1);
  cell.quoted = true;
  // Quotes and line ends all sort at or below the quote, and most cells hold none.
  if (std::ranges::any_of(cell.text, [](unsigned char c) { return c <= '"'; })) {
    lines_read += count_line_ends(cell.text);
    if (cell.text.find('"') != npos) {
      cell.text = keep(without_doubled_quotes(cell.text));
    }
  }
  return stop;
}

bool is_blank(const Cell& cell) { return cell.text.empty() && !cell.quoted; }

std::size_t whole_csv_rows(std::string_view text, char delimiter) {
  // Only a walk from the start tells which line ends are inside quotes, but it can jump from quote
  // to quote. The cut moves back to before each quoted cell that it would split.
  text = text.substr(0, whole_lines(text));
  std::vector<std::pair<std::size_t, std::size_t>> quoted;
  for (std::size_t quote = text.find('"'); quote != npos; quote = text.find('"', quote + 1)) {
    if (opens_cell(text, quote, delimiter)) {
      const std::size_t close = std::min(closing_quote(text, quote + 1), text.size());
      quoted.emplace_back(quote, close);
      quote = close;
    }
  }
  std::size_t cut = text.size();
  for (; !quoted.empty() && quoted.back().second >= cut; quoted.pop_back()) {
    if (quoted.back().first < cut) {
      cut = text.find_last_of("\r\n", quoted.back().first) + 1;
    }
  }
  return cut;
}

std::unique_ptr<Format> csv_format(const CsvSettings& settings) {
  return std::make_unique<Csv>(settings);
}

}  // namespace aggoracle::table
