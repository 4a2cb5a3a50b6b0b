#include "table/timestamps.hpp"

#include <fmt/core.h>

#include <array>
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

  int two_digits(int most) {
    if (rest_.size() < 2 || !is_digit(rest_[0]) || !is_digit(rest_[1])) {
      valid_ = false;
      return 0;
    }
    const int value = (rest_[0] - '0') * 10 + (rest_[1] - '0');
    rest_.remove_prefix(2);
    require(value <= most);
    return value;
  }

  /// The digits of a second's fraction.
  std::int64_t nanoseconds() {
    static constexpr std::array<std::int64_t, 9> units = {
        100'000'000, 10'000'000, 1'000'000, 100'000, 10'000, 1000, 100, 10, 1};
    require(at_digit());
    std::int64_t value = 0;
    for (std::size_t place = 0; place < units.size() && at_digit(); ++place) {
      value += (rest_.front() - '0') * units[place];
      rest_.remove_prefix(1);
    }
    return value;
  }

 private:
  [[nodiscard]] bool at_digit() const { return !rest_.empty() && is_digit(rest_.front()); }

  std::string_view rest_;
  bool valid_ = true;
};

std::int64_t days_of_date(Parts& parts) {
  const int century = parts.two_digits(99);
  const std::chrono::year year(100 * century + parts.two_digits(99));
  const char separator = parts.take('/') ? '/' : '-';
  parts.require(separator == '/' || parts.take('-'));
  const std::chrono::month month(parts.two_digits(12));
  parts.require(parts.take(separator));
  const std::chrono::year_month_day date(year, month, std::chrono::day(parts.two_digits(31)));
  parts.require(date.ok());
  return std::chrono::sys_days(date).time_since_epoch().count();
}

std::int64_t nanoseconds_of_time(Parts& parts) {
  std::int64_t seconds = std::int64_t{3600} * parts.two_digits(23);
  parts.require(parts.take(':'));
  seconds += std::int64_t{60} * parts.two_digits(59);
  if (!parts.take(':')) {
    return seconds * billion;
  }
  seconds += parts.two_digits(60);
  return seconds * billion + (parts.take('.') || parts.take(',') ? parts.nanoseconds() : 0);
}

std::int64_t seconds_of_offset(Parts& parts) {
  parts.take(' ');
  if (parts.at_end() || parts.take('Z') || parts.take('z') || parts.take("UTC")) {
    return 0;
  }
  const bool west = parts.take('-');
  parts.require(west || parts.take('+'));
  std::int64_t minutes = std::int64_t{60} * parts.two_digits(23);
  if (parts.take(':') || !parts.at_end()) {
    minutes += parts.two_digits(59);
  }
  return (west ? -60 : 60) * minutes;
}

}  // namespace

// Flattened, the parts stay in registers.
[[gnu::flatten]] std::optional<Int128> parse_timestamp(std::string_view text) {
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

std::string iso_text(std::chrono::sys_time<std::chrono::microseconds> time, bool with_time,
                     int places) {
  using namespace std::chrono;
  const year_month_day date{floor<days>(time)};
  const hh_mm_ss clock{time - floor<days>(time)};
  std::string text = fmt::format("{:04}-{:02}-{:02}", int{date.year()}, unsigned{date.month()},
                                 unsigned{date.day()});
  if (with_time || clock.to_duration().count() != 0) {
    text += fmt::format(" {:02}:{:02}:{:02}", clock.hours().count(), clock.minutes().count(),
                        clock.seconds().count());
  }
  if (clock.subseconds().count() != 0) {
    text += fmt::format(".{:06}", clock.subseconds().count()).substr(0, 1 + places);
  }
  return text;
}

}  // namespace aggoracle::table
