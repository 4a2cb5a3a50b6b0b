#pragma once

#include <string>
#include <string_view>

#include "engine/wires/bytes.hpp"

// The bytes of a batch in the bridge protocol, which docs/add-an-engine.md specifies.
namespace aggoracle::engine {

void put_string(std::string& bytes, std::string_view text);
std::string_view get_string(ByteReader& bytes);

/// Rows to load declare a precision for every decimal. A result has its integers packed.
enum class Purpose : bool { result, to_load };
void put_batch(std::string& bytes, const table::Batch& batch, Purpose purpose = Purpose::result);
/// Replaces the batch, and uses its storage again.
void get_batch(ByteReader& bytes, table::Batch& batch);

}  // namespace aggoracle::engine
