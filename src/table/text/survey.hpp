#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "table/converter.hpp"
#include "table/text/format.hpp"

namespace aggoracle::table {

enum class Content : std::uint8_t { null, number, date, text };
Content content_of(std::string_view text);

/// What a column's first cells hold.
class Tally {
 public:
  void add(std::string_view text);

  /// Numbers or dates if at least half of the values are, so that a stray text is reported with
  /// its line instead of hiding the column.
  [[nodiscard]] Content content() const;
  /// The decimal mark that most values prove, if any does.
  [[nodiscard]] std::optional<Mark> mark() const;
  /// The text that keeps a column with digits in it from being numeric, or nothing.
  [[nodiscard]] std::string near_miss() const;

 private:
  void add_text(std::string_view text);

  std::size_t numbers_ = 0;
  std::size_t dates_ = 0;
  std::size_t texts_ = 0;
  std::size_t numerals_ = 0;  ///< Texts such as "12 kg" and "01/02/2024".
  std::size_t points_ = 0;
  std::size_t commas_ = 0;
  std::string first_text_;
};

struct Survey {
  std::vector<Field> fields;
  std::vector<Reading> readings;
};

/// Types the columns from their first rows and the options. Faults are left for the scan to find.
Survey survey(const std::string& source_name, const Layout& layout, const Head& head,
              const ReadOptions& options);

}  // namespace aggoracle::table
