#pragma once

#include <iosfwd>
#include <nlohmann/json.hpp>
#include <optional>
#include <string>

#include "aggoracle/oracle.hpp"

namespace aggoracle::report {

using Json = nlohmann::ordered_json;

/// An object that holds the schema's version, for a command to add its fields to.
Json json_report();

/// Doubles round-trip; the non-finite ones become strings, and an unset one null.
Json json_number(std::optional<double> value);
Json json_answer(const Answer& answer);
/// Null for an empty text.
Json json_text(const std::string& text);

/// Bytes that are not UTF-8 are replaced. An indent of -1 gives one line.
std::string dump(const Json& json, int indent = 2);

}  // namespace aggoracle::report
