#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "engine/wires/rows.hpp"

// PostgreSQL's binary encoding of values.
namespace aggoracle::engine::postgres {

using Oid = unsigned;

Oid oid_of(table::Kind kind);
/// `modifier` holds a NUMERIC's declared scale, if it has one.
table::Type type_of(Oid oid, int modifier);
bool is_time(Oid oid);

void decode(Oid oid, std::string_view bytes, RowWriter& rows, std::size_t column);
/// Appends a value that is not NULL.
void encode(const table::Column& column, std::size_t row, std::string& bytes);

}  // namespace aggoracle::engine::postgres
