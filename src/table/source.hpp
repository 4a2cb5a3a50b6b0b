#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "table/batch.hpp"

namespace aggoracle::table {

struct Field {
  std::string name;
  /// What the column holds, going by its declared type or its first rows.
  Type type;
  /// Its values are dates or times, read as seconds since 1970.
  bool timestamp = false;
};

/// How a scan should deliver a field.
enum class As : std::uint8_t {
  number,   ///< Its numeric type. Other text is an error that names the line.
  key,      ///< Text, as a group key.
  natural,  ///< A number if the field's type is numeric, else text.
};

struct Want {
  std::size_t field;
  As as;
};

/// A table that is read once, in batches. Bad input throws InputError.
class Source {
 public:
  virtual ~Source() = default;

  /// The file's name, for messages.
  [[nodiscard]] virtual std::string name() const = 0;
  [[nodiscard]] virtual const std::vector<Field>& fields() const = 0;
  /// Delivers the wanted fields, in that order, on the calling thread. The sink gets at least one
  /// batch, so that a table without rows still has a shape.
  virtual void scan(const std::vector<Want>& wanted, const Sink& sink) = 0;
  /// What a user should know about how the input was read. Complete after the scan.
  [[nodiscard]] virtual std::vector<std::string> notes() const { return {}; }

  /// The field of that name; failing that, the only one that differs in case or outer spaces.
  [[nodiscard]] std::size_t find(std::string_view field_name) const;
};

struct ReadOptions {
  std::vector<std::string> types;  ///< Each COLUMN=TYPE.
  unsigned threads = 1;
};

/// Opens a text file of any supported format, or standard input for "-".
std::unique_ptr<Source> open_text(const std::string& path, const ReadOptions& options);

/// A decimal or hex float, NaN or an infinity, correctly rounded. Unset for any other text.
std::optional<double> parse_real(std::string_view text);
bool is_null_text(std::string_view text);

}  // namespace aggoracle::table
