#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <string_view>

#include "aggoracle/moments.hpp"

namespace aggoracle::table {

/// An ISO 8601 date, or date and time, as nanoseconds since 1970. Without an offset it is UTC.
std::optional<Int128> parse_timestamp(std::string_view text);

/// The double nearest to that many nanoseconds, in seconds.
double nearest_seconds(Int128 nanoseconds);

/// As 2024-01-31, then 09:30:00 if it is not midnight or `with_time` is set, then any fraction of a
/// second with so many places, which must hold it.
std::string iso_text(std::chrono::sys_time<std::chrono::microseconds> time, bool with_time,
                     int places);

}  // namespace aggoracle::table
