#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "aggoracle/moments.hpp"

namespace aggoracle::table {

enum class Kind : std::uint8_t { binary64, binary32, integer, decimal, text };

struct Type {
  Kind kind = Kind::binary64;
  int scale = 0;  ///< Of a decimal: the digits after the point.
  /// Of a decimal: all the digits that it was declared with, or 0 if that is not known.
  int precision = 0;
  /// Of an integer: the width that it was declared with, or 0 if that is not known.
  int bits = 0;
  bool is_unsigned = false;

  /// Whether columns of the two types hold their values alike, whatever room they were given.
  friend bool operator==(const Type& a, const Type& b) {
    return a.kind == b.kind && a.scale == b.scale;
  }
};

/// Only the vector of the column's kind is filled. A NULL row holds a zero or an empty text there.
struct Column {
  std::string name;
  Type type;
  std::vector<double> reals;  ///< binary64 and binary32
  std::vector<Int128> units;  ///< integer and decimal: the value times 10^scale
  std::vector<std::string> texts;
  std::vector<std::uint8_t> valid;  ///< One byte a row, 0 for NULL. Empty when no row is NULL.
  /// In a query's result: the engine sent dates or times, which are here as seconds since 1970.
  bool timestamp = false;
  /// In a query's result: the engine may have rounded these doubles to so many decimal places.
  std::optional<int> places;

  [[nodiscard]] std::size_t size() const { return reals.size() + units.size() + texts.size(); }
  [[nodiscard]] bool is_null(std::size_t row) const { return !valid.empty() && valid[row] == 0; }

  void push_real(double value);
  void push_units(Int128 value);
  void push_text(std::string value);
  void push_null();
  /// Drops the rows, and keeps their storage.
  void clear();
  /// Appends one row, or all rows, of a column of the same type.
  void push_row(const Column& other, std::size_t row);
  void append(const Column& other);

  /// A numeric column's rows from `first`, to hand to Moments.
  [[nodiscard]] Values values(std::size_t first, std::size_t count) const;
  [[nodiscard]] Values values() const { return values(0, size()); }
  /// A row that is not NULL, as text that loses nothing.
  [[nodiscard]] std::string text(std::size_t row) const;
};

struct Batch {
  std::vector<Column> columns;

  [[nodiscard]] std::size_t rows() const { return columns.empty() ? 0 : columns.front().size(); }
  /// Appends a batch of the same shape. A batch without columns takes that shape.
  void append(const Batch& other);
};

/// Takes batches in order. A batch is only valid during the call.
using Sink = std::function<void(const Batch&)>;

/// units / 10^scale in plain decimal notation, with exactly `scale` digits after the point.
std::string decimal_text(Int128 units, int scale);

}  // namespace aggoracle::table
