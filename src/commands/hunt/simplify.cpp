#include "commands/hunt/simplify.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <map>
#include <set>

#include "table/numbers.hpp"

namespace aggoracle::commands::hunt {
namespace {

using table::Column;
/// The values, or the units of integers or decimals, which may be rounded.
using Numbers = std::vector<double>;

/// Mostly the length of the text. Lower digits break ties.
std::size_t effort(const Column& column) {
  std::size_t total = 0;
  for (std::size_t row = 0; row < column.size(); ++row) {
    for (const char letter : cell_text(column, row)) {
      total += 100 + (letter >= '0' && letter <= '9' ? letter - '0' : 10);
    }
  }
  return total;
}

Numbers numbers_of(const Column& column) {
  Numbers numbers = column.reals;
  for (const Int128 units : column.units) {
    numbers.push_back(static_cast<double>(units));
  }
  return numbers;
}

/// The units that a number stands for in place of `old`, unless they would be larger.
Int128 units_for(double number, Int128 old) {
  const auto rounded = static_cast<double>(old);
  if (std::abs(number) < std::abs(rounded)) {
    // By its shortest digits, since the double nearest to 1e30 is not a round number.
    return table::parse_units(fmt::format("{}", std::trunc(number)), 38, 0).value_or(old);
  }
  return number == -rounded ? -old : old;
}

/// Keeps the column's NULLs, and a value for which the new one does not fit.
Column with_numbers(Column column, const Numbers& numbers) {
  for (std::size_t row = 0; row < numbers.size(); ++row) {
    if (column.is_null(row)) {
      continue;
    }
    if (column.type.kind == table::Kind::binary32) {
      column.reals[row] = static_cast<float>(numbers[row]);
    } else if (column.type.kind == table::Kind::binary64) {
      column.reals[row] = numbers[row];
    } else {
      column.units[row] = units_for(numbers[row], column.units[row]);
    }
  }
  return column;
}

/// The number with that many significant digits, times a power of ten.
double shortened(double number, int digits, int shift = 0) {
  if (!std::isfinite(number)) {
    return number;
  }
  std::string text = fmt::format("{:.{}e}", number, digits - 1);
  const std::size_t mark = text.find('e') + 1;
  text = text.substr(0, mark) + std::to_string(std::stoi(text.substr(mark)) + shift);
  std::from_chars(text.data(), text.data() + text.size(), number);
  return number;
}

/// Of the largest finite value.
int decimal_exponent(const Numbers& numbers) {
  double largest = 0;
  for (const double number : numbers) {
    largest = std::isfinite(number) ? std::max(largest, std::abs(number)) : largest;
  }
  return largest == 0 ? 0 : static_cast<int>(std::floor(std::log10(largest)));
}

template <typename Change>
Numbers changed(Numbers numbers, Change change) {
  std::ranges::transform(numbers, numbers.begin(), change);
  return numbers;
}

/// The same number of rewritings for any column, so that x and y can take them in step.
std::vector<Numbers> rewritings(const Numbers& numbers) {
  std::vector<Numbers> all;
  const int exponent = decimal_exponent(numbers);
  for (const int target : {0, exponent / 100 * 100, exponent / 10 * 10, exponent}) {
    for (const int digits : {1, 2, 4, 8}) {
      all.push_back(
          changed(numbers, [&](double n) { return shortened(n, digits, target - exponent); }));
    }
    // Scaling by a power of two changes no rounding.
    const auto twos = static_cast<int>((target - exponent) * std::log2(10.0));
    all.push_back(changed(numbers, [&](double n) { return std::ldexp(n, twos); }));
  }
  for (const double level : {0.0, shortened(1, 1, exponent)}) {
    for (const double step : {0.0, 1.0, shortened(1, 1, exponent)}) {
      all.push_back(
          changed(numbers, [&, row = 0](double) mutable { return level + step * row++; }));
    }
  }
  return all;
}

/// Equal values change together, which keeps a constant column constant, and also one by one.
std::vector<Numbers> substitutions(const Numbers& numbers) {
  constexpr std::size_t most_rows = 24;
  std::vector<Numbers> all;
  for (std::size_t row = 0; row < std::min(numbers.size(), most_rows); ++row) {
    const double old = numbers[row];
    const int exponent = decimal_exponent({old});
    for (const double simple :
         {0.0, 1.0, 2.0, 3.0, 0.1, 0.3, 0.7, -old, shortened(old, 1), shortened(old, 2),
          shortened(old, 4), shortened(old, 9), shortened(1, 1, exponent),
          shortened(1, 1, exponent + 1), shortened(old, 1, exponent / 10 * 10 - exponent)}) {
      all.push_back(changed(numbers, [&](double n) { return n == old ? simple : n; }));
      all.push_back(numbers);
      all.back()[row] = simple;
    }
  }
  return all;
}

Column without(const Column& column, std::size_t begin, std::size_t end) {
  Column rest{.type = column.type};
  for (std::size_t row = 0; row < column.size(); ++row) {
    if (row < begin || row >= end) {
      rest.push_row(column, row);
    }
  }
  return rest;
}

/// Keeps the distinct candidates that are simpler than the original.
class Shortlist {
 public:
  Shortlist(const Case& original, bool paired) : paired_(paired), limit_(effort_of(original)) {}

  void consider(Case candidate) {
    if (const std::size_t cost = effort_of(candidate); cost < limit_) {
      std::string text;
      for (std::size_t row = 0; row < candidate.rows(); ++row) {
        text += cell_text(candidate.x, row) + ' ' + cell_text(candidate.y, row) + ' ';
      }
      cases_.emplace(std::pair(cost, std::move(text)), std::move(candidate));
    }
  }

  std::vector<Case> simplest_first() {
    std::vector<Case> sorted;
    sorted.reserve(cases_.size());
    for (auto& entry : cases_) {
      sorted.push_back(std::move(entry.second));
    }
    return sorted;
  }

 private:
  [[nodiscard]] std::size_t effort_of(const Case& one) const {
    return effort(one.x) + (paired_ ? effort(one.y) : 0);
  }

  bool paired_;
  std::size_t limit_;
  std::map<std::pair<std::size_t, std::string>, Case> cases_;
};

}  // namespace

std::vector<Case> without_rows(const Case& one, std::size_t stretch) {
  std::vector<Case> cases;
  for (std::size_t end = one.rows(); end >= stretch; end -= stretch) {
    cases.push_back({without(one.x, end - stretch, end), without(one.y, end - stretch, end)});
  }
  return cases;
}

std::vector<Case> with_simpler_values(const Case& one, bool paired) {
  constexpr std::size_t most_rows_to_substitute = 100;
  Shortlist list(one, paired);
  const Numbers x = numbers_of(one.x);
  const Numbers y = numbers_of(one.y);
  std::vector<Numbers> xs = rewritings(x);
  std::vector<Numbers> ys = paired ? rewritings(y) : std::vector<Numbers>();
  for (std::size_t i = 0; i < ys.size(); ++i) {
    list.consider({with_numbers(one.x, xs[i]), with_numbers(one.y, ys[i])});
  }
  if (one.rows() <= most_rows_to_substitute) {
    std::ranges::move(substitutions(x), std::back_inserter(xs));
    std::ranges::move(substitutions(paired ? y : Numbers()), std::back_inserter(ys));
  }
  for (const Numbers& numbers : xs) {
    const Column column = with_numbers(one.x, numbers);
    list.consider({column, one.y});
    if (paired && x == y) {
      list.consider({column, column});
    }
  }
  for (const Numbers& numbers : ys) {
    list.consider({one.x, with_numbers(one.y, numbers)});
  }
  if (paired) {
    list.consider({one.x, one.x});
    list.consider({one.y, one.y});
  }
  return list.simplest_first();
}

std::vector<Query> simpler_queries(const Query& query) {
  std::vector<Query> queries;
  const auto another = [&]() -> Query& { return queries.emplace_back(query); };
  if (query.filter != Filter::none) {
    another().filter = Filter::none;
  }
  if (query.fraction != Query().fraction) {
    another().fraction = Query().fraction;
  }
  if (query.parallel) {
    another().parallel = false;
  }
  if (query.grouped) {
    another().grouped = false;
    queries.back().interleaved = false;
  }
  if (query.frame) {
    another().frame.reset();
    const int from = query.frame->from.value_or(0);
    for (const int narrower : std::set{-1, from / 2, from + 1}) {
      if (narrower > from && narrower <= std::min(0, query.frame->to.value_or(0))) {
        another().frame->from = narrower;
      }
    }
    if (query.frame->to.value_or(1) > 0) {
      another().frame->to = 0;
    }
  }
  return queries;
}

}  // namespace aggoracle::commands::hunt
