#include "input/query/times.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>

#include "table/timestamps.hpp"

namespace aggoracle::input {
namespace {

constexpr double seconds_in_day = 86400;
/// About 30,000 years, within what std::chrono::year holds.
constexpr double furthest = 9e11;

std::string iso_text(double seconds, bool date_only) {
  using namespace std::chrono;
  const double whole = std::floor(seconds);
  const sys_time<microseconds> time{
      microseconds{std::llround(whole) * 1'000'000 + std::llround((seconds - whole) * 1e6)}};
  return table::iso_text(time, !date_only, 6);
}

}  // namespace

bool holds_only_dates(const table::Column& seconds) {
  return std::ranges::all_of(seconds.reals,
                             [](double value) { return std::fmod(value, seconds_in_day) == 0; });
}

table::Column as_iso_text(const table::Column& seconds) {
  const bool dates = holds_only_dates(seconds);
  table::Column texts{.name = seconds.name, .type = {table::Kind::text}};
  for (std::size_t row = 0; row < seconds.size(); ++row) {
    if (seconds.is_null(row)) {
      texts.push_null();
    } else {
      const double value = seconds.reals[row];
      texts.push_text(std::abs(value) < furthest ? iso_text(value, dates) : seconds.text(row));
    }
  }
  return texts;
}

}  // namespace aggoracle::input
