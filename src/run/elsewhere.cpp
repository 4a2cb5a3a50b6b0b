#include "run/elsewhere.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "oracle/answer.hpp"
#include "oracle/wording.hpp"
#include "run/compare.hpp"
#include "run/engines.hpp"

namespace aggoracle::run {
namespace {

void note_assumptions(const Side& side, const oracle::Settings& settings, Verdicts& verdicts) {
  const Author& author = side.author;
  if (author.profile && !author.profile->covers_version()) {
    verdicts.note(version_note(*author.profile));
  }
  if (author.profile) {
    if (std::ranges::any_of(verdicts.results.values(),
                            [](const Result& one) { return one.remarks().short_frame; })) {
      verdicts.note(
          "A frame that is not yet full has no number for an answer, by the engine's convention.");
    }
    return;
  }
  std::uint64_t subtracting = 0;
  std::set<std::string_view> algorithms;
  std::set<std::string_view> readings;
  for (const Result& result : verdicts.results.values()) {
    const Series& series = verdicts.series[result.series];
    if (series.side != side.name || result.judgement.verdict == Verdict::voided) {
      continue;
    }
    subtracting += result.remarks().subtracting_explains ? 1 : 0;
    if (!result.remarks().reason.empty()) {
      continue;
    }
    if (!settings.algorithm_for(series.aggregate)) {
      algorithms.insert(name(result.judgement.algorithm));
    }
    if (!result.exact_decimal.empty() && oracle::is_finite(result.observed)) {
      readings.insert(oracle::is_decimal(result.observed) ? "an exact integer or DECIMAL"
                                                          : "a DOUBLE");
    }
  }
  if (subtracting > 0 && !settings.recompute_frames) {
    verdicts.note(fmt::format(
        "Assumed that each frame is computed afresh. An engine that slides a frame by "
        "subtracting can give {} judged anomalous here; --engine says whether yours does.",
        oracle::counted(subtracting, "answer")));
  }
  if (author.is_uncharted()) {
    verdicts.note(
        fmt::format("There is no profile of {}, so its answers were held to the default families "
                    "of algorithms, or to a weaker one where that explains them.",
                    author.label));
  } else if (!algorithms.empty()) {
    verdicts.note(fmt::format("Assumed the {} algorithm{}; --algorithm or --engine says otherwise.",
                              fmt::join(algorithms, " and "), algorithms.size() > 1 ? "s" : ""));
  }
  if (!readings.empty()) {
    verdicts.note(
        fmt::format("The input is exact. Going by its digits, each answer was read as {}.",
                    fmt::join(readings, " or as ")));
  }
}

}  // namespace

void conclude(const JudgeRequest& request, Verdicts& verdicts) {
  for (const Side& side : request.sides) {
    note_assumptions(side, request.settings, verdicts);
  }
  if (request.sides.size() > 1) {
    compare_engines(verdicts);
  }
}

Series of_side(Series series, const Side& side) {
  series.side = side.name;
  series.results_file = side.results != nullptr ? side.results->name() : "";
  return series;
}

Result judge_given(const Judge& judge, const input::RowSet& rows, const Written* answer) {
  if (answer == nullptr) {
    return void_result(missing_row, rows.moments.count());
  }
  return answer->digits == 0 ? judge(rows, answer->answer)
                             : judge.for_printed(answer->digits)(rows, answer->answer);
}

Judge best_fit(const std::vector<Judge>& judges, const std::string& function, const Trial& each,
               std::string& note) {
  if (judges.size() == 1) {
    return judges.front();
  }
  // Anomalies, and then lost digits.
  std::vector<std::pair<std::size_t, std::int64_t>> faults(judges.size());
  std::vector<std::string> names;
  for (std::size_t place = 0; place < judges.size(); ++place) {
    names.emplace_back(name(judges[place].function().aggregate));
    each(judges[place], [&](const Result& result) {
      faults[place].first += result.judgement.verdict == Verdict::anomaly ? 1 : 0;
      faults[place].second -= result.judgement.digits.value_or(0);
    });
  }
  const auto best = std::ranges::min_element(faults);
  const std::size_t place = best - faults.begin();
  note = fmt::format(
      "Systems differ on whether {} is {}. The answers {} {}, and were judged as that.", function,
      fmt::join(names, " or "), best->first == 0 ? "fit" : "come closest to", names[place]);
  return judges[place];
}

std::vector<engine::Profile> JudgeRequest::profiles() const {
  std::vector<engine::Profile> all;
  for (const Side& side : sides) {
    if (side.author.profile) {
      all.push_back(*side.author.profile);
    }
  }
  return all;
}

Verdicts judge_elsewhere(table::Source& data, JudgeRequest request) {
  request.prepare(request.profiles());
  input::FileInputs inputs(data, request, request.settings.suspect);
  if (request.window) {
    inputs.ordering()->doubt_what_engines_sort_differently();
  }
  std::vector<WantedColumn> columns;
  for (const std::string& key : inputs.key_names()) {
    columns.push_back({.text = key, .key = true});
  }
  for (const sql::Call& call : request.calls) {
    columns.push_back({.text = call.text, .function = call.function});
  }
  Verdicts verdicts = start_verdicts(request, data, inputs);
  std::vector<GivenAnswers> given;
  given.reserve(request.sides.size());
  for (const Side& side : request.sides) {
    given.emplace_back(
        side, columns,
        DueRows{inputs.index(), inputs.row_keys(), inputs.groups(), request.window.has_value()},
        request.matching, verdicts);
  }
  verdicts.groups = inputs.release_keys();
  verdicts.results.pack();
  for (std::size_t call = 0; call < request.calls.size(); ++call) {
    for (std::size_t place = 0; place < given.size(); ++place) {
      const Side& side = request.sides[place];
      const auto judges =
          Judge::all_for(side.author, request.question(call, inputs), request.settings);
      const auto result = [&](const Judge& judge, const input::RowSet& rows) {
        return judge_given(judge, rows, given[place].at(call, rows.group));
      };
      std::string note;
      const Judge judge = best_fit(
          judges, request.calls[call].function,
          [&](const Judge& one, const auto& take) {
            inputs.each_row_set(call, [&](const input::RowSet& rows) { take(result(one, rows)); });
          },
          note);
      if (!note.empty()) {
        verdicts.note(side.name.empty() ? note : side.name + ": " + note);
      }
      verdicts.series.push_back(of_side(judge.series(request.calls[call].text), side));
      inputs.each_row_set(call, [&](const input::RowSet& rows) {
        verdicts.record(rows.group, result(judge, rows));
        if (place + 1 == given.size()) {
          inputs.release(call, rows.group);
        }
      });
    }
  }
  conclude(request, verdicts);
  return verdicts;
}

}  // namespace aggoracle::run
