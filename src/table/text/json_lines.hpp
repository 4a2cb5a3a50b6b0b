#pragma once

#include <string_view>

#include "table/text/format.hpp"

namespace aggoracle::table {

/// Whether the text starts as a JSON object or an array of them does.
bool starts_as_json(std::string_view text);

/// One JSON object a line. The columns are the keys of the first objects. Throws BadLine.
Layout json_lines_layout(const Head& head, const ReadOptions& options);

}  // namespace aggoracle::table
