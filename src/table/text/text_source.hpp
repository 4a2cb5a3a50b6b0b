#pragma once

#include <memory>
#include <string>

#include "table/source.hpp"
#include "table/text/input.hpp"

namespace aggoracle::table {

/// As open_text, for bytes from anywhere.
std::unique_ptr<Source> read_text(Input bytes, const std::string& name, const ReadOptions& options);

}  // namespace aggoracle::table
