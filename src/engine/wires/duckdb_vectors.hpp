#pragma once

#include <cstddef>
#include <optional>

#include "engine/wires/duckdb_api.hpp"
#include "table/batch.hpp"

// Between DuckDB's vectors and our columns.
namespace aggoracle::engine::duck {

/// How a vector holds its values.
struct Layout {
  Type storage;
  table::Type type;
  std::optional<int> tick_scale;  ///< Of a date or timestamp.
};

/// Unset for a type that is to be cast to text.
std::optional<Layout> layout_of(const Api& api, Handle logical);

/// Appends to a column of the layout's type.
void read_vector(const Api& api, Handle vector, const Layout& layout, std::size_t count,
                 table::Column& column);
void write_vector(const Api& api, Handle vector, Handle type, const table::Column& column,
                  std::size_t first, std::size_t count);

}  // namespace aggoracle::engine::duck
