#include "report/disagreements.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <span>

#include "oracle/wording.hpp"
#include "report/verdicts.hpp"

namespace aggoracle::report {
namespace {

using oracle::counted;
using run::Comparison;
using run::Series;
using run::Verdicts;

constexpr std::size_t most_shown = 10;

const Series& series_of(const Verdicts& verdicts, std::size_t result) {
  return verdicts.series[verdicts.results.value(result).series];
}

std::string disagreement(const Verdicts& verdicts, const std::vector<const run::Comparison*>& all) {
  const Series& first = series_of(verdicts, all.front()->results.front());
  std::vector<std::string> definitions;
  bool one_definition = true;
  for (const std::size_t index : all.front()->results) {
    const Series& series = series_of(verdicts, index);
    definitions.push_back(fmt::format("{} on {}", name(series.aggregate), engine_name(series)));
    one_definition = one_definition && series.aggregate == first.aggregate;
  }
  if (!one_definition) {
    return fmt::format("the name means {}.", oracle::listed(definitions));
  }
  std::map<std::string, std::uint64_t> wins;
  std::uint64_t unexplained = 0;
  for (const run::Comparison* comparison : all) {
    unexplained += comparison->rounding ? 0 : 1;
    for (const std::size_t index : comparison->closest) {
      ++wins[engine_name(series_of(verdicts, index))];
    }
  }
  const auto most = std::ranges::max_element(wins, {}, [](auto& entry) { return entry.second; });
  std::vector<std::string> closest;
  for (const auto& [engine, count] : wins) {
    if (count == most->second) {
      closest.push_back(engine);
    }
  }
  if (verdicts.group_of(verdicts.results[all.front()->results.front()]).empty()) {
    return fmt::format("{}; closest: {}.",
                       unexplained == 0 ? "rounding explains it" : "rounding does not explain it",
                       oracle::listed(closest));
  }
  return fmt::format("in {}, {}; most often closest: {}.",
                     counted(all.size(), verdicts.windowed ? "row" : "group"),
                     unexplained == 0
                         ? "and rounding explains it"
                         : fmt::format("and rounding does not explain {} of them", unexplained),
                     oracle::listed(closest));
}

std::vector<std::string> sides_in(const Verdicts& verdicts) {
  std::vector<std::string> sides;
  for (const Series& series : verdicts.series) {
    if (!series.side.empty() && std::ranges::count(sides, series.side) == 0) {
      sides.push_back(series.side);
    }
  }
  return sides;
}

/// Which side is right about one cell.
Cell ruling(const Verdicts& verdicts, const Comparison& cell) {
  if (cell.rounding) {
    return cell.results.size() == 2 ? "rounding explains both" : "rounding explains all";
  }
  std::vector<std::string> right;
  std::vector<std::string_view> definitions;
  for (const std::size_t index : cell.results) {
    definitions.push_back(name(series_of(verdicts, index).aggregate));
    if (verdicts.results.value(index).judgement.verdict != Verdict::anomaly) {
      right.push_back(series_of(verdicts, index).side);
    }
  }
  return {right.empty() ? "no side is right"
          : right.size() == cell.results.size()
              ? fmt::to_string(fmt::join(definitions, " against "))
              : oracle::listed(right) + (right.size() == 1 ? " is right" : " are right"),
          Tone::bad};
}

Table tolerances(const Verdicts& verdicts) {
  std::map<std::string_view, std::pair<std::size_t, std::size_t>> cells;
  for (const Comparison& cell : verdicts.comparisons) {
    auto& [differing, unexplained] = cells[series_of(verdicts, cell.results.front()).expression];
    ++differing;
    unexplained += cell.rounding ? 0 : 1;
  }
  const auto limit = [](double size) {
    return std::isfinite(size) ? oracle::brief_above(size) : "none";
  };
  Table table{.header = {"column", "cells that differ", "not by rounding",
                         "sound tolerance: relative", "or absolute"}};
  for (const auto& [expression, tolerance] : verdicts.tolerances) {
    const auto [differing, unexplained] = cells[expression];
    table.rows.push_back({expression,
                          counted(differing, ""),
                          {counted(unexplained, ""), unexplained > 0 ? Tone::bad : Tone::muted},
                          limit(tolerance.relative),
                          limit(tolerance.absolute)});
  }
  return table;
}

}  // namespace

void add_disagreements(Document& document, const Verdicts& verdicts) {
  std::map<std::string, std::vector<const run::Comparison*>> by_expression;
  for (const run::Comparison& comparison : verdicts.comparisons) {
    const Series& series = series_of(verdicts, comparison.results.front());
    by_expression[series.expression].push_back(&comparison);
  }
  if (!by_expression.empty()) {
    document.add(Heading{"Where the engines disagree"});
  }
  for (const auto& [expression, all] : by_expression) {
    document.add(
        Paragraph{.text = disagreement(verdicts, all), .lead = expression + ":", .indented = true});
  }
}

bool has_sides(const Verdicts& verdicts) {
  return std::ranges::any_of(verdicts.series, [](const Series& one) { return !one.side.empty(); });
}

std::string settlement(const Verdicts& verdicts) {
  std::map<std::string, std::size_t> wrong;
  for (const run::Result& result : verdicts.results.values()) {
    wrong[verdicts.series[result.series].side] +=
        result.judgement.verdict == Verdict::anomaly ? 1 : 0;
  }
  std::vector<std::string> faults;
  std::vector<std::string> right;
  for (const std::string& side : sides_in(verdicts)) {
    if (wrong[side] > 0) {
      faults.push_back(fmt::format("{} is wrong in {}", side, counted(wrong[side], "cell")));
    } else {
      right.push_back(side);
    }
  }
  const std::size_t differing = verdicts.comparisons.size();
  const std::size_t explained =
      std::ranges::count(verdicts.comparisons, true, &Comparison::rounding);
  if (!faults.empty()) {
    return fmt::format(
        "{}{}.{}", oracle::listed(faults),
        right.empty() ? "" : fmt::format(", and {} in none", oracle::listed(right)),
        explained == 0 ? ""
                       : fmt::format(" Rounding explains {} more that {}.", counted(explained, ""),
                                     explained == 1 ? "differs" : "differ"));
  }
  if (explained < differing) {
    return "The sides compute different things: each is right by its own definition.";
  }
  return differing == 0 ? "The sides agree in every cell that was judged."
         : differing == 1
             ? "Rounding explains the difference."
             : fmt::format("Rounding explains all {} that differ.", counted(differing, "cell"));
}

void add_cells(Document& document, const Verdicts& verdicts) {
  if (!verdicts.tolerances.empty()) {
    document.add(tolerances(verdicts));
  }
  if (verdicts.comparisons.empty() || verdicts.groups.size() == 1) {
    return;
  }
  std::vector<std::tuple<bool, double, const Comparison*>> ranks;
  for (const Comparison& cell : verdicts.comparisons) {
    double error = 0;
    for (const std::size_t index : cell.results) {
      error = std::max(error, verdicts.results.value(index).judgement.rel_error.value_or(1));
    }
    ranks.emplace_back(cell.rounding, -error, &cell);
  }
  std::ranges::sort(ranks);
  const std::vector<std::string> sides = sides_in(verdicts);
  Table table{.header = {"column", verdicts.windowed ? "row" : "group"}};
  table.header.insert(table.header.end(), sides.begin(), sides.end());
  table.header.insert(table.header.end(), {"exact value", "conclusion"});
  for (const auto& [rounding, error, cell] :
       std::span(ranks).first(std::min(ranks.size(), most_shown))) {
    const run::Result& first = verdicts.results[cell->results.front()];
    std::vector<Cell> row{verdicts.series[first.series].expression, verdicts.group_of(first)};
    row.resize(row.size() + sides.size(), "-");
    for (const std::size_t index : cell->results) {
      const run::Result result = verdicts.results.value(index);
      row[2 + (std::ranges::find(sides, series_of(verdicts, index).side) - sides.begin())] = {
          oracle::answer_text(result.observed),
          result.judgement.verdict == Verdict::anomaly ? Tone::bad : Tone::plain};
    }
    row.insert(row.end(), {exact_text(first), ruling(verdicts, *cell)});
    table.rows.push_back(std::move(row));
  }
  document.add(Heading{
      ranks.size() > most_shown
          ? fmt::format("The worst {} of the cells that differ (--format json has them all)",
                        most_shown)
          : "The cells that differ"});
  document.add(std::move(table));
}

void add_strays(Document& document, const Verdicts& verdicts) {
  std::map<std::pair<std::string, bool>, std::vector<const input::Key*>> strays;
  for (const run::StrayRow& row : verdicts.strays) {
    strays[{row.results_file, row.missing}].push_back(&row.key);
  }
  for (const auto& [kind, keys] : strays) {
    std::vector<std::string> some;
    for (const input::Key* key : std::span(keys).first(std::min(keys.size(), most_shown))) {
      some.push_back(input::describe(verdicts.key_names, *key));
    }
    document.add(Paragraph{
        .text = fmt::format("{}{}", fmt::join(some, "; "),
                            keys.size() > some.size() ? "; and more." : "."),
        .lead = fmt::format("{} has {}:", kind.first,
                            counted(keys.size(), kind.second ? "missing row" : "extra row")),
        .tone = Tone::bad});
  }
}

}  // namespace aggoracle::report
