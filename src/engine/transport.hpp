#pragma once

#include <string>
#include <vector>

#include "engine/engine.hpp"
#include "engine/profile/definition.hpp"

namespace aggoracle::engine {

/// Why the engine cannot hold this column, going by its profile. Empty if it can.
std::string why_unstorable(const table::Column& column, const Definition& definition);

/// Compares what came back with what was sent, bit for bit and in any order of rows.
std::vector<Transport> compare(const table::Batch& sent, const table::Batch& received);

}  // namespace aggoracle::engine
