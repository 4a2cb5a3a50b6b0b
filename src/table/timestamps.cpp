#include "table/timestamps.hpp"

#include <chrono>
#include <cstdint>

#include "table/source.hpp"
#include "table/strings.hpp"

namespace aggoracle::table {
namespace {

constexpr std::int64_t billion = 1'000'000'000;

/// Reads fixed-width parts, and remembers whether all of them were there.
class Parts {
 public:
  explicit Parts(std::string_view text) : rest_(text) {}

  [[nodiscard]] bool at_end() const { return rest_.empty(); }
  [[nodiscard]] bool complete() const { return valid_ && at_end(); }
  void require(bool condition) { valid_ = valid_ && condition; }

  bool take(char c) {
    const bool there = rest_.starts_with(c);
    rest_.remove_prefix(there ? 1 : 0);
    return there;
  }
  bool take(std::string_view word) { return take_prefix(rest_, word); }

  int number(int digits, int most) {
    int value = 0;
    for (int i = 0; i < digits; ++i) {
      value = value * 10 + digit();
    }
    require(value <= most);
    return value;
  }

  /// The digits of a second's fraction.
  std::int64_t nanoseconds() {
    std::int64_t unit = billion / 10;
    std::int64_t value = digit() * unit;
    while (at_digit() && unit > 1) {
      unit /= 10;
      value += digit() * unit;
    }
    return value;
  }

 private:
  [[nodiscard]] bool at_digit() const { return !rest_.empty() && is_digit(rest_.front()); }

  int digit() {
    if (!at_digit()) {
      valid_ = false;
      return 0;
    }
    const int value = rest_.front() - '0';
    rest_.remove_prefix(1);
    return value;
  }

  std::string_view rest_;
  bool valid_ = true;
};

std::int64_t days_of_date(Parts& parts) {
  const std::chrono::year year(parts.number(4, 9999));
  const char separator = parts.take('/') ? '/' : '-';
  parts.require(separator == '/' || parts.take('-'));
  const std::chrono::month month(parts.number(2, 12));
  parts.require(parts.take(separator));
  const std::chrono::year_month_day date(year, month, std::chrono::day(parts.number(2, 31)));
  parts.require(date.ok());
  return std::chrono::sys_days(date).time_since_epoch().count();
}

std::int64_t nanoseconds_of_time(Parts& parts) {
  std::int64_t seconds = std::int64_t{3600} * parts.number(2, 23);
  parts.require(parts.take(':'));
  seconds += std::int64_t{60} * parts.number(2, 59);
  if (!parts.take(':')) {
    return seconds * billion;
  }
  seconds += parts.number(2, 60);
  return seconds * billion + (parts.take('.') || parts.take(',') ? parts.nanoseconds() : 0);
}

std::int64_t seconds_of_offset(Parts& parts) {
  parts.take(' ');
  if (parts.at_end() || parts.take('Z') || parts.take('z') || parts.take("UTC")) {
    return 0;
  }
  const bool west = parts.take('-');
  parts.require(west || parts.take('+'));
  std::int64_t minutes = std::int64_t{60} * parts.number(2, 23);
  if (parts.take(':') || !parts.at_end()) {
    minutes += parts.number(2, 59);
  }
  return (west ? -60 : 60) * minutes;
}

}  // namespace

std::optional<Int128> parse_timestamp(std::string_view text) {
  Parts parts(text);
  Int128 nanoseconds = Int128{days_of_date(parts)} * 86'400 * billion;
  if (parts.take('T') || parts.take('t') || parts.take(' ')) {
    nanoseconds += nanoseconds_of_time(parts);
    nanoseconds -= Int128{seconds_of_offset(parts)} * billion;
  }
  return parts.complete() ? std::optional(nanoseconds) : std::nullopt;
}

double nearest_seconds(Int128 nanoseconds) {
  // One division of two exact doubles rounds correctly.
  const auto narrow = static_cast<std::int64_t>(nanoseconds);
  const std::int64_t microseconds = narrow / 1000;
  if (narrow == nanoseconds && narrow % 1000 == 0 &&
      std::abs(microseconds) < std::int64_t{1} << 53) {
    return static_cast<double>(microseconds) / 1e6;
  }
  return *parse_real(decimal_text(nanoseconds, 9));
}

}  // namespace aggoracle::table
