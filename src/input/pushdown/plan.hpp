#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "engine/columns.hpp"
#include "table/batch.hpp"

// An engine cuts each magnitude into limbs, which are integers of 31 bits, and sums the limbs and
// their products. These types say which sums it is asked for.
namespace aggoracle::input::pushdown {

/// Two limbs multiply within 64 bits, and 2^64 such products add up within 38 digits.
inline constexpr int limb_bits = 31;
/// The least ceiling of doubles. Its scale is a double, and three limbs below it hold a subnormal.
inline constexpr int lowest_ceiling = -986;
inline constexpr int most_real_limbs = 3;

/// The rows to aggregate: a SELECT, and the columns of its result that name a group.
struct Relation {
  std::string sql;
  std::size_t width = 0;
  std::vector<std::size_t> keys;
};

/// How one column of a relation is cut. The defaults take any doubles.
struct Layout {
  std::size_t column = 0;
  table::Type type;
  int limbs = most_real_limbs;
  /// A survey found every value finite and, if it is a double, below 2^ceiling in magnitude.
  /// Without one, the statement finds each group's own ceiling.
  std::optional<int> ceiling;
  bool negatives = true;
  /// A double may have bits below the last limb.
  bool remainders = true;
  /// Integers or decimals that were taken for doubles, and so were cast before they were cut.
  std::optional<table::Kind> cast_from;

  [[nodiscard]] bool real() const { return engine::is_real(type.kind); }
  [[nodiscard]] bool surveyed() const { return ceiling.has_value(); }
};

/// The limbs that hold a number of so many bits.
constexpr int limbs_for(int bits) { return bits <= 0 ? 1 : (bits + limb_bits - 1) / limb_bits; }

/// For a column whose range is not known.
Layout layout_for(std::size_t column, table::Type type);

/// What one set of moments is about: x, or y and then x.
struct Subject {
  std::vector<Layout> columns;
  bool distinct = false;
  bool squares = true;  ///< Always, for a pair.
};

/// One integer that the engine gives for each group.
struct Figure {
  enum class Kind : std::uint8_t {
    rows,
    count,
    ceiling,
    strays,      ///< Not 0 if a value was not cut as it should be.
    duplicates,  ///< Not 0 if the engine has two notions of distinct values.
    finite,
    positive_infinities,
    negative_infinities,
    remainders,
    bits,
    magnitudes,
    negatives,
    squares,
    products,
  };

  Kind kind;
  std::size_t side = 0;  ///< Among the subject's columns.
  int limb = 0;          ///< From the top.
  int other_limb = 0;
};

/// In the order in which a statement gives them. A side's ceiling comes before its sums.
std::vector<Figure> figures_of(const Subject& subject);

}  // namespace aggoracle::input::pushdown
