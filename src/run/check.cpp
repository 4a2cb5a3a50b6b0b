#include "run/check.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <map>
#include <numeric>
#include <utility>

#include "input/file_inputs.hpp"
#include "oracle/wording.hpp"
#include "run/ask.hpp"
#include "run/compare.hpp"
#include "run/engines.hpp"
#include "run/judge.hpp"

namespace aggoracle::run {
namespace {

std::vector<sql::Call> usual_calls(const table::Source& data, const Request& request,
                                   std::vector<std::string>& notes) {
  std::vector<sql::Call> calls;
  std::vector<std::size_t> keys;
  for (const std::string& key : request.key_columns()) {
    keys.push_back(data.find(key));
  }
  for (std::size_t index = 0; index < data.fields().size(); ++index) {
    const table::Field& field = data.fields()[index];
    if (field.row_labels || std::ranges::count(keys, index) > 0) {
      continue;
    }
    if (field.type.kind == table::Kind::text) {
      notes.push_back(field.remark.empty()
                          ? fmt::format("The column {} holds text, and is not checked.", field.name)
                          : field.remark);
      continue;
    }
    for (const char* function : {"sum", "avg", "var_pop", "stddev_samp"}) {
      calls.push_back(sql::make_call(function, {field.name}));
    }
  }
  if (calls.empty()) {
    throw InputError(
        fmt::format("{}: no column holds numbers. {}", data.name(), fmt::join(notes, " ")));
  }
  return calls;
}

/// The engines get names and group numbers of our own, so that neither the user's text nor an
/// engine's collation has a say.
std::string column_name(std::size_t place) { return fmt::format("c{}", place); }

void keep_rows(std::span<const table::Column> arguments, std::span<const std::uint32_t> numbers,
               bool grouped, table::Batch& rows) {
  if (rows.columns.empty()) {
    for (const table::Column& argument : arguments) {
      rows.columns.push_back({.name = column_name(rows.columns.size()), .type = argument.type});
    }
    if (grouped) {
      rows.columns.push_back({.name = group_column, .type = {table::Kind::integer}});
    }
  }
  for (std::size_t place = 0; place < arguments.size(); ++place) {
    rows.columns[place].append(arguments[place]);
  }
  for (const std::uint32_t number : numbers) {
    rows.columns.back().push_units(number);
  }
}

constexpr const char* partition_column = "p";
constexpr const char* order_column = "o";

/// The arguments, with each row's number, partition and rank, so that every engine sorts the rows
/// as we did. A RANGE offset needs the order key itself in place of the rank.
table::Batch window_rows(const input::FileInputs& inputs) {
  const input::Ordering& ordering = *inputs.ordering();
  table::Batch rows;
  keep_rows(inputs.rows(), {}, false, rows);
  const auto add_integers = [&](const char* name) -> std::vector<Int128>& {
    rows.columns.push_back({.name = name, .type = {table::Kind::integer}});
    rows.columns.back().units.resize(inputs.groups());
    return rows.columns.back().units;
  };
  std::vector<Int128>& numbers = add_integers(group_column);
  std::iota(numbers.begin(), numbers.end(), Int128{0});
  if (!ordering.window().partition.empty()) {
    std::vector<Int128>& partitions = add_integers(partition_column);
    for (std::size_t partition = 0; partition < ordering.partitions().size(); ++partition) {
      for (const input::RowFrame& frame : ordering.partitions()[partition]) {
        partitions[frame.row] = partition;
      }
    }
  }
  if (ordering.window().frame.by_value()) {
    rows.columns.emplace_back(ordering.order_columns().front()).name = order_column;
  } else {
    std::ranges::copy(ordering.ranks(), add_integers(order_column).begin());
  }
  return rows;
}

/// Only what the user's window has, since engines pick a code path by its form.
std::string over(const sql::Window& window) {
  std::string sql;
  if (!window.partition.empty()) {
    sql += fmt::format("PARTITION BY {} ", partition_column);
  }
  if (!window.order.empty() || input::goes_by_file_order(window)) {
    const bool descending = window.frame.by_value() && window.order.front().descending;
    sql += fmt::format("ORDER BY {}{} ", order_column, descending ? " DESC" : "");
  }
  const bool usual = window.frame.sql() == sql::Frame().sql();
  return fmt::format(" OVER ({}{})", sql, usual ? "" : window.frame.sql());
}

/// Engines limit a table's columns, and take time for each one in every query. So a wide table is
/// loaded in parts, each with the columns of some calls.
struct Part {
  Span calls;
  std::map<std::size_t, std::size_t> places;  ///< Of its argument columns, in the part.
};

Part part_from(std::size_t first, const CheckRequest& request, const input::FileInputs& inputs) {
  constexpr std::size_t most_columns = 100;
  Part part{{first, first}};
  for (; part.calls.end < request.calls.size() && part.places.size() < most_columns;
       ++part.calls.end) {
    for (const std::size_t column : inputs.columns(part.calls.end)) {
      part.places.emplace(column, 0);
    }
  }
  std::size_t next = 0;
  for (auto& [column, place] : part.places) {
    place = next++;
  }
  return part;
}

/// `rows` has all the arguments, and then the keys.
engine::LoadedTable load(engine::Engine& engine, const table::Batch& rows, const Part& part,
                         std::size_t arguments) {
  if (part.places.size() == arguments) {
    return engine.load(rows);
  }
  table::Batch some;
  for (const auto& [column, place] : part.places) {
    some.columns.push_back(rows.columns[column]);
  }
  std::ranges::copy(std::span(rows.columns).subspan(arguments), std::back_inserter(some.columns));
  return engine.load(some);
}

/// Gives the number of negative zeros that the engine stored as 0.
std::uint64_t check_part(engine::Engine& engine, const CheckRequest& request,
                         const input::FileInputs& inputs, const table::Batch& rows,
                         const Part& part, Verdicts& verdicts) {
  const engine::LoadedTable table =
      request.window ? load(engine, window_rows(inputs), part, inputs.arguments())
                     : load(engine, rows, part, inputs.arguments());
  const std::span<const engine::Transport> transport = table.transport();
  std::vector<Judge> judges;
  Inquiry inquiry{.source = table.sql_name()};
  for (std::size_t call = part.calls.first; call < part.calls.end; ++call) {
    Judge& judge =
        judges.emplace_back(Author::of(engine), request.question(call, inputs), request.settings);
    const auto& columns = inputs.columns(call);
    for (const std::size_t column : columns) {
      judge.add_doubt(transport[part.places.at(column)].failure);
    }
    for (const engine::Transport& key : transport.subspan(part.places.size())) {
      judge.add_doubt(key.failure);
    }
    if (judge.doubt().empty()) {
      inquiry.calls.push_back(judge.function().call(column_name(columns.back()),
                                                    column_name(columns.front()),
                                                    request.calls[call].fraction) +
                              (request.window ? over(*request.window) : ""));
    }
  }
  if (request.window) {
    inquiry.rows = {inputs.groups()};
    inquiry.row_column = group_column;
  } else if (!request.group_by.empty()) {
    inquiry.groups = inputs.groups();
  }
  auto answers = ask(engine, inquiry);
  auto next = answers.begin();
  for (std::size_t call = part.calls.first; call < part.calls.end; ++call) {
    Judge& judge = judges[call - part.calls.first];
    auto own = judge.doubt().empty() ? std::move(*next++) : input::PackedList<Answer>();
    if (request.window && !own.empty() && own.front().kind == Answer::Kind::error) {
      // An error does not say which frame raised it.
      judge.add_doubt(refused(engine, own.front().text));
      own.clear();
    }
    verdicts.series.push_back(judge.series(request.calls[call].text));
    inputs.each_row_set(call, [&](const input::RowSet& set) {
      verdicts.record(set.group, judge(set, own.empty() ? Answer() : own.value(set.group)));
    });
  }
  std::uint64_t signs = 0;
  for (const engine::Transport& column : transport) {
    signs += column.zero_signs_lost;
  }
  return signs;
}

void check_on(engine::Engine& engine, const CheckRequest& request, const input::FileInputs& inputs,
              const table::Batch& rows, Verdicts& verdicts) {
  std::uint64_t signs = 0;
  for (std::size_t first = 0; first < request.calls.size();) {
    const Part part = part_from(first, request, inputs);
    signs += check_part(engine, request, inputs, rows, part, verdicts);
    first = part.calls.end;
  }
  if (signs > 0) {
    verdicts.note(fmt::format("{} stored {} as 0, which changes no aggregate.", engine.label(),
                              oracle::counted(signs, "negative zero")));
  }
}

}  // namespace

Verdicts check(table::Source& data, CheckRequest request, const Progress& progress) {
  std::vector<std::string> notes;
  if (request.calls.empty()) {
    request.calls = usual_calls(data, request, notes);
  }
  request.prepare(profiles_of(request.engines));

  // An engine runs in a copy of this process, which is smaller before it holds a window's rows.
  const bool early = request.window && request.engines.size() == 1;
  Engines engines(request.engines, request.engine_options, early);
  if (early) {
    engines.each({}, [](engine::Engine&) {});
  }

  table::Batch rows;
  input::FileInputs inputs(
      data, request, request.settings.suspect, [&](auto arguments, auto numbers) {
        keep_rows(arguments, numbers, request.path() != engine::Path::whole, rows);
      });
  if (request.window) {
    std::ranges::copy(inputs.ordering()->notes(), std::back_inserter(notes));
  }
  Verdicts verdicts = start_verdicts(request, data, inputs);
  verdicts.groups = inputs.release_keys();
  verdicts.results.pack();
  verdicts.notes.insert(verdicts.notes.end(), notes.begin(), notes.end());
  if (inputs.groups() > 0) {
    engines.each(progress, [&](engine::Engine& engine) {
      check_on(engine, request, inputs, rows, verdicts);
    });
    engines.report_to(verdicts);
  }
  compare_engines(verdicts);
  return verdicts;
}

}  // namespace aggoracle::run
