#pragma once

#include "cli/command.hpp"
#include "table/source.hpp"

namespace aggoracle::cli {

/// --type, and the flags that settle what a file leaves open.
void add_read_options(Command& command, table::ReadOptions& options);

}  // namespace aggoracle::cli
