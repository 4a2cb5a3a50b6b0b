#include "run/probes/run_probes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "engine/columns.hpp"
#include "run/ask.hpp"

namespace aggoracle::run {
namespace {

using engine::Function;
using engine::Path;

/// One function's answers, in the order of the probes.
using Answers = std::vector<Answer>;
/// Probes of one length, which share a table.
using Members = std::vector<const reference::Probe*>;

// Well inside every engine's limits on the columns of a table.
constexpr std::size_t most_probes_across = 100;

bool side_by_side(Path path) { return path == Path::whole || path == Path::parallel; }

table::Column integer_column(std::string name) {
  return {.name = std::move(name), .type = {table::Kind::integer}};
}

/// A column or two for each probe, as a whole-table aggregate has no other way to take many.
table::Batch wide_table(const Members& members, bool with_y, table::Type type) {
  table::Batch batch;
  for (std::size_t i = 0; i < members.size(); ++i) {
    batch.columns.push_back(column_of(fmt::format("x{}", i), members[i]->x(), type));
    if (with_y) {
      batch.columns.push_back(column_of(fmt::format("y{}", i), members[i]->y(), type));
    }
  }
  return batch;
}

/// A group for each probe. The groups take turns, or an engine may see a run of one key and use its
/// whole-table code.
table::Batch tall_table(const Members& members, bool with_y, bool numbered, table::Type type) {
  table::Column groups = integer_column(group_column);
  table::Column numbers = integer_column("i");
  std::vector<double> x;
  std::vector<double> y;
  for (std::size_t row = 0; row < members.front()->x().size(); ++row) {
    for (std::size_t group = 0; group < members.size(); ++group) {
      groups.push_units(group);
      numbers.push_units(row);
      x.push_back(members[group]->x()[row]);
      y.push_back(members[group]->y()[row]);
    }
  }
  table::Batch batch{{std::move(groups), column_of("x", x, type)}};
  if (with_y) {
    batch.columns.push_back(column_of("y", y, type));
  }
  if (numbered) {
    batch.columns.push_back(std::move(numbers));
  }
  return batch;
}

/// Probes of one length, loaded into an engine.
class ProbeTable {
 public:
  ProbeTable(engine::Engine& engine, Path path, Members members, bool with_y, table::Type type)
      : engine_(&engine),
        path_(path),
        members_(std::move(members)),
        with_y_(with_y),
        table_(engine.load(side_by_side(path)
                               ? wide_table(members_, with_y, type)
                               : tall_table(members_, with_y, path == Path::window, type))) {}

  /// Why a member did not arrive bit for bit. Empty if it did.
  [[nodiscard]] std::string doubt(std::size_t member) const {
    std::span columns(table_.transport());
    if (side_by_side(path_)) {
      const std::size_t width = with_y_ ? 2 : 1;
      columns = columns.subspan(member * width, width);
    }
    const auto damaged = std::ranges::find_if(
        columns, [](const engine::Transport& column) { return !column.failure.empty(); });
    return damaged == columns.end() ? "" : damaged->failure;
  }

  std::vector<Answers> answers(std::span<const Function> functions) {
    if (side_by_side(path_)) {
      return across(functions);
    }
    std::vector<std::string> calls;
    for (const Function& function : functions) {
      calls.push_back(call(function, ""));
    }
    return path_ == Path::window
               ? last_frames(calls)
               : answers_to(
                     {.source = table_.sql_name(), .calls = calls, .groups = members_.size()});
  }

 private:
  std::vector<Answers> answers_to(const Inquiry& inquiry) {
    std::vector<Answers> answers;
    for (const auto& packed : ask(*engine_, inquiry)) {
      std::ranges::copy(packed.values(), std::back_inserter(answers.emplace_back()));
    }
    return answers;
  }

  [[nodiscard]] std::string call(const Function& function, const std::string& suffix) const {
    return function.call("x" + suffix, (with_y_ ? "y" : "x") + suffix);
  }

  std::vector<Answers> across(std::span<const Function> functions) {
    std::vector<std::string> calls;
    for (const Function& function : functions) {
      for (std::size_t member = 0; member < members_.size(); ++member) {
        calls.push_back(call(function, std::to_string(member)));
      }
    }
    std::vector<Answers> answers(functions.size());
    std::size_t done = 0;
    for (Answers& one : answers_to({.source = table_.sql_name(), .calls = calls})) {
      answers[done++ / members_.size()].push_back(std::move(one.front()));
    }
    return answers;
  }

  /// Each partition's last frame holds just the probe's rows, and has slid past its lead-in.
  std::vector<Answers> last_frames(std::span<const std::string> calls) {
    const reference::Probe& shape = *members_.front();
    std::string columns;
    std::vector<std::string> names;
    for (std::size_t i = 0; i < calls.size(); ++i) {
      columns += fmt::format(
          ", {} OVER (PARTITION BY {} ORDER BY i ROWS BETWEEN {} PRECEDING AND CURRENT ROW) AS w{}",
          calls[i], group_column, shape.rows() - 1, i);
      names.push_back(fmt::format("w{}", i));
    }
    return answers_to(
        {.source = fmt::format("(SELECT {}, i{} FROM {}) AS w WHERE i = {}", group_column, columns,
                               table_.sql_name(), shape.x().size() - 1),
         .calls = names,
         .rows = {members_.size()},
         .row_column = group_column});
  }

  engine::Engine* engine_;
  Path path_;
  Members members_;
  bool with_y_;
  engine::LoadedTable table_;
};

std::vector<Members> share_tables(std::span<const reference::Probe> probes, Path path) {
  std::map<std::size_t, std::vector<Members>> by_length;
  for (const reference::Probe& probe : probes) {
    std::vector<Members>& tables = by_length[probe.x().size()];
    if (tables.empty() || (side_by_side(path) && tables.back().size() == most_probes_across)) {
      tables.emplace_back();
    }
    tables.back().push_back(&probe);
  }
  std::vector<Members> all;
  for (const auto& [length, tables] : by_length) {
    all.insert(all.end(), tables.begin(), tables.end());
  }
  return all;
}

input::RowSet rows_of(const reference::Probe& probe, Aggregate aggregate,
                      std::string_view doubt = {}) {
  return {0, probe.moments(aggregate), probe.lead_in() > 0 ? &probe.history(aggregate) : nullptr,
          doubt};
}

}  // namespace

std::vector<std::vector<Result>> run_probes(engine::Engine& engine, Path path,
                                            std::span<const Function> functions,
                                            std::span<const reference::Probe> probes, Rule rule,
                                            table::Type type) {
  std::vector results(functions.size(), std::vector<Result>(probes.size()));
  if (functions.empty()) {
    return results;
  }
  engine.set_parallel(path == Path::parallel);
  const bool with_y =
      std::ranges::any_of(probes, &reference::Probe::paired) &&
      std::ranges::any_of(functions, [](const Function& f) { return arity(f.aggregate) == 2; });
  for (const Members& members : share_tables(probes, path)) {
    ProbeTable table(engine, path, members, with_y, type);
    const std::vector<Answers> answers = table.answers(functions);
    for (std::size_t member = 0; member < members.size(); ++member) {
      const std::string doubt = table.doubt(member);
      for (std::size_t f = 0; f < functions.size(); ++f) {
        results[f][members[member] - probes.data()] =
            Judge(engine.profile(), functions[f], path, {rule})(
                rows_of(*members[member], functions[f].aggregate, doubt), answers[f][member]);
      }
    }
  }
  return results;
}

std::vector<Result> judge_probes(const Judge& judge, std::span<const reference::Probe> probes,
                                 std::span<const Answer> answers) {
  std::vector<Result> results;
  results.reserve(probes.size());
  for (std::size_t i = 0; i < probes.size(); ++i) {
    results.push_back(judge(rows_of(probes[i], judge.function().aggregate), answers[i]));
  }
  return results;
}

std::vector<Result> rejudge(const engine::Profile& profile, Path path, const Function& function,
                            std::span<const reference::Probe> probes,
                            std::span<const Result> results, Rule rule) {
  const Judge judge(profile, function, path, {rule});
  std::vector<Result> again;
  again.reserve(probes.size());
  for (std::size_t i = 0; i < probes.size(); ++i) {
    again.push_back(judge(rows_of(probes[i], function.aggregate, results[i].remarks().doubt),
                          results[i].observed));
  }
  return again;
}

table::Column column_of(std::string name, std::span<const double> values, table::Type type) {
  table::Column column{.name = std::move(name), .type = type};
  for (const double value : values) {
    if (engine::is_real(type.kind)) {
      column.push_real(value);
    } else {
      const Int128 unit = engine::power_of_ten(type.scale);
      const double whole = std::trunc(value);
      column.push_units(static_cast<Int128>(whole) * unit +
                        static_cast<Int128>((value - whole) * static_cast<double>(unit)));
    }
  }
  return column;
}

}  // namespace aggoracle::run
