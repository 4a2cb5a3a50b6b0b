#pragma once

#include <cstdint>
#include <string_view>

namespace aggoracle::sql {

/// What a function's name says about whether a second run gives the same values.
/// Aggregates and window functions come last.
enum class Role : std::uint8_t {
  unknown,
  pure,             ///< Its value depends on its arguments alone.
  changing,         ///< It draws at random or reads the clock.
  acts,             ///< It changes something outside the query.
  expands,          ///< It multiplies the rows of the whole query, wherever it stands.
  exact_aggregate,  ///< Rows in any order give the same value.
  loose_aggregate,  ///< Its value depends on rounding or on the order of the rows.
  peer_rank,        ///< A window function that gives peers the same value.
  row_rank,         ///< A window function that tells peers apart.
};

/// In any letter case. Covers the common names of every supported dialect.
Role role_of(std::string_view function);

}  // namespace aggoracle::sql
