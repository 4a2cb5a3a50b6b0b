#pragma once

#include <optional>
#include <string_view>

#include "aggoracle/moments.hpp"

namespace aggoracle::table {

/// An ISO 8601 date, or date and time, as nanoseconds since 1970. Without an offset it is UTC.
std::optional<Int128> parse_timestamp(std::string_view text);

/// The double nearest to that many nanoseconds, in seconds.
double nearest_seconds(Int128 nanoseconds);

}  // namespace aggoracle::table
