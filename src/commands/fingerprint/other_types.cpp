#include "commands/fingerprint/other_types.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <tuple>
#include <utility>
#include <vector>

#include "engine/profile/definition.hpp"
#include "oracle/algorithms/family.hpp"
#include "oracle/answer.hpp"
#include "run/ask.hpp"
#include "run/probes/run_probes.hpp"

namespace aggoracle::commands {
namespace {

using engine::Function;
using table::Kind;

constexpr std::array other_types{table::Type{Kind::binary32}, table::Type{Kind::integer},
                                 table::Type{Kind::decimal, 2}};

/// Values that are doubles and also of the type, and whose sums are too long for a double.
std::vector<double> narrowed(std::span<const double> values, Kind kind, bool linear) {
  std::vector<double> column(values.size());
  std::ranges::transform(values, column.begin(), [&](double value) -> double {
    if (kind == Kind::binary32) {
      return static_cast<float>(value);
    }
    const double whole = std::round(std::ldexp(value, linear ? 49 : 10));
    return kind == Kind::decimal ? whole / 4 : whole;
  });
  return column;
}

std::vector<reference::Probe> probes_of(Kind kind, bool linear, std::uint64_t seed) {
  constexpr std::size_t rows = 100;
  reference::Random random(seed);
  std::vector<reference::Probe> probes;
  for (const auto& probe :
       (linear ? reference::sum_sweep : reference::variance_sweep)(random, rows)) {
    probes.emplace_back(narrowed(probe.x(), kind, linear), narrowed(probe.y(), kind, linear));
  }
  return probes;
}

bool is_refused(engine::Engine& engine, const Function& function, const std::string& table) {
  const run::Inquiry inquiry{
      .source = table, .calls = {function.call("x", "x")}, .any_error = true};
  return run::ask(engine, inquiry).front().front().kind == Answer::Kind::error;
}

/// From the strictest. Only an answer that is itself an integer or decimal suggests exactness.
std::vector<Function> candidates(const Fit& fit, Function claim, bool decimal_answers) {
  claim.subtracts = claim.subtracts || fit.found.subtracts;
  std::vector<Function> all;
  const auto add = [&](Algorithm algorithm, Precision accumulator, Precision result) {
    Function& next = all.emplace_back(claim);
    std::tie(next.algorithm, next.accumulator, next.result) = {algorithm, accumulator, result};
    const int cast = claim.input == Kind::decimal ? 3 : claim.input == Kind::integer ? 1 : 0;
    next.input_roundings = algorithm == Algorithm::exact && decimal_answers ? 0 : cast;
    next.returns_decimal = decimal_answers;
  };
  if (decimal_answers) {
    add(Algorithm::exact, Precision::binary64, Precision::binary64);
  }
  if (fit.agreement != Agreement::differs) {
    all.push_back(claim);
  }
  std::vector algorithms{fit.found.algorithm.value()};
  std::ranges::copy_if(oracle::weaker_than(algorithms.front()), std::back_inserter(algorithms),
                       [&](Algorithm one) { return computes(one, claim.aggregate); });
  for (const Algorithm algorithm : algorithms) {
    add(algorithm, Precision::binary64, Precision::binary64);
    if (claim.input == Kind::binary32) {
      add(algorithm, Precision::binary64, Precision::binary32);
      add(algorithm, Precision::binary32, Precision::binary32);
    }
  }
  return all;
}

auto arithmetic_of(const Function& f) {
  return std::tuple(f.algorithm, f.accumulator, f.result, f.input_roundings, f.subtracts);
}

void record(const engine::Profile& profile, Fit& fit, const Function& claim,
            std::span<const reference::Probe> probes, std::span<const run::Result> results) {
  const bool decimal_answers = std::ranges::all_of(
      results, [](const run::Result& result) { return oracle::is_decimal(result.observed); });
  for (const Function& candidate : candidates(fit, claim, decimal_answers)) {
    const auto again = run::rejudge(profile, fit.path, candidate, probes, results, Rule::rigorous);
    if (std::ranges::none_of(again, [](const run::Result& result) {
          const Verdict verdict = result.judgement.verdict;
          return verdict == Verdict::voided || (verdict == Verdict::anomaly && !result.known());
        })) {
      if (arithmetic_of(candidate) != arithmetic_of(claim)) {
        fit.other_types.push_back({candidate, OtherType::Outcome::measured});
      }
      return;
    }
  }
  fit.other_types.push_back({claim, OtherType::Outcome::unknown});
}

void measure(engine::Engine& engine, std::span<Fit> fits, table::Type type, std::uint64_t seed) {
  const engine::Path path = fits.front().path;
  const engine::LoadedTable harmless = engine.load({{run::column_of("x", {{1, 2, 4}}, type)}});
  std::vector<Function> claims;
  std::vector<Fit*> owners;
  for (Fit& fit : fits) {
    const auto claim = engine.profile().function(fit.function.name, path, type);
    if (!fit.found.algorithm || !claim || claim->name != fit.function.name) {
      continue;
    }
    if (is_refused(engine, *claim, harmless.sql_name())) {
      fit.other_types.push_back({*claim, OtherType::Outcome::absent});
    } else {
      claims.push_back(*claim);
      owners.push_back(&fit);
    }
  }
  const auto probes =
      probes_of(type.kind, reference::is_linear(fits.front().function.aggregate), seed);
  const auto results = run::run_probes(engine, path, claims, probes, Rule::rigorous, type);
  for (std::size_t i = 0; i < claims.size(); ++i) {
    record(engine.profile(), *owners[i], claims[i], probes, results[i]);
  }
}

}  // namespace

void measure_other_types(engine::Engine& engine, std::span<Fit> fits, std::uint64_t seed) {
  for (const table::Type type : other_types) {
    if (engine.profile().definition().sql.types.contains(type.kind)) {
      measure(engine, fits, type, seed);
    }
  }
}

}  // namespace aggoracle::commands
