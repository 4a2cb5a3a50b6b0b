#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string_view>

#include "table/text/format.hpp"

namespace aggoracle::table {

/// Splits delimited text into rows of any width. A blank line is a row of one empty cell.
class CsvSplitter : public Rows {
 public:
  CsvSplitter(std::string_view text, char delimiter)
      : next_(text.data()), end_(text.data() + text.size()), delimiter_(delimiter) {}

  bool next() override;
  /// The text after the current row.
  [[nodiscard]] std::string_view rest() const { return {next_, end_}; }

 private:
  /// Returns the delimiter or line end after the cell.
  const char* read_quoted(std::string_view rest, Cell& cell);

  const char* next_;
  const char* end_;
  char delimiter_;
};

bool is_blank(const Cell& cell);

/// As Format::whole_rows.
std::size_t whole_csv_rows(std::string_view text, char delimiter);

struct CsvSettings {
  char delimiter = ',';
  std::size_t width = 1;
  /// The cells past these come from delimiters at the ends of lines, and must be empty.
  std::size_t columns = 1;
  bool keep_empty_rows = false;
  std::optional<bool> keep_totals;
};

std::unique_ptr<Format> csv_format(const CsvSettings& settings);

/// Finds the delimiter and the header. Throws BadLine.
Layout csv_layout(const Head& head, const ReadOptions& options);

}  // namespace aggoracle::table
