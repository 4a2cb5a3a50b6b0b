#include <fmt/format.h>

#include <algorithm>

#include "input/groups.hpp"
#include "input/query/inputs.hpp"
#include "input/window/layout.hpp"

namespace aggoracle::input {
namespace {

constexpr const char* unknown_row =
    "Its keys do not show which row of the window this is: they lose digits on their way here, or "
    "the data changed between queries.";
constexpr const char* odd_range = "The engine's own counts of this RANGE frame do not add up.";

std::string list_of(const std::vector<sql::WindowKey>& keys) {
  std::vector<std::string> list(keys.size());
  std::ranges::transform(keys, list.begin(), &sql::WindowKey::sort_sql);
  return fmt::to_string(fmt::join(list, ", "));
}

/// SQL for the columns that place a row in a window; empty for those that it does not need. They
/// come from the engine, because only it knows its collations, where it sorts NULL, and what an
/// INTERVAL adds to a time.
struct Placing {
  explicit Placing(const sql::Window& window) {
    std::string definition;
    if (!window.partition.empty()) {
      partition = fmt::format("dense_rank() OVER (ORDER BY {})", list_of(window.partition));
      definition = fmt::format("PARTITION BY {} ", list_of(window.partition));
    }
    if (!window.order.empty()) {
      definition += "ORDER BY " + list_of(window.order);
      rank = fmt::format("rank() OVER ({})", definition);
    }
    if (window.frame.by_value()) {
      const sql::Frame from_the_start{.end = window.frame.end};
      size = fmt::format("count(*) OVER ({} {})", definition, window.frame.sql());
      end = fmt::format("count(*) OVER ({} {})", definition, from_the_start.sql());
    }
  }

  friend auto operator<=>(const Placing&, const Placing&) = default;

  std::string partition;
  std::string rank;
  std::string size;
  std::string end;
};

/// The rows of a query as one window sorts them, and the answers that belong to each.
class WindowRows {
 public:
  WindowRows(const Answered& answered, const Placing& placing, Arguments& arguments)
      : placing_(placing) {
    Fetch fetch(answered.query);
    for (const sql::Output& output : answered.query.outputs) {
      if (output.window && output.doubts.doubt.empty() && Placing(*output.window) == placing) {
        for (const std::string& argument : output.arguments) {
          columns_[argument] = fetch.add(argument);
        }
      }
    }
    const auto argument_columns = columns_;
    for (const std::string& sql : {placing.partition, placing.rank, placing.size, placing.end}) {
      if (!sql.empty()) {
        columns_[sql] = fetch.add(sql);
      }
    }
    rows_ = answered.engine.query(answered.query.window_rows_sql(fetch.expressions()));
    check_window_rows(rows_.rows());
    for (const auto& [argument, column] : argument_columns) {
      const table::Column* values = arguments[argument].take(rows_.columns.at(column));
      rows_.columns[column] = values != nullptr ? *values : nulls(rows_.rows());
    }
    match_rows(answered);
  }

  void each_row_set(const sql::Output& output, const Keep& keep, const RowSetVisitor& visit) const {
    std::vector<Place> places(rows_.rows());
    std::vector<bool> unclear(answers_of_key_.size());
    for (std::size_t row = 0; row < places.size(); ++row) {
      places[row] = {count_at(placing_.partition, row), count_at(placing_.rank, row)};
      if (places[row] != places[first_row_of_key_[key_of_row_[row]]]) {
        unclear[key_of_row_[row]] = true;
      }
    }
    const auto partitions =
        lay_out(places, output.window->frame, [&](const Partition& partition, RowFrame& frame) {
          const std::size_t end = count_at(placing_.end, frame.row);
          const std::size_t size = count_at(placing_.size, frame.row);
          if (size <= end && end <= partition.size()) {
            frame.extent = {end - size, end};
          } else {
            frame.doubt = odd_range;
          }
        });
    std::vector<std::size_t> arguments;
    arguments.reserve(output.arguments.size());
    for (const std::string& argument : output.arguments) {
      arguments.push_back(columns_.at(argument));
    }
    // Rows with the same keys are peers, so the first one's frame stands for them all.
    const auto visit_answers = [&](const RowSet& frame) {
      const std::uint32_t key = key_of_row_[frame.group];
      if (first_row_of_key_[key] == frame.group) {
        RowSet rows = frame;
        rows.doubt = unclear[key] ? unknown_row : frame.doubt;
        for (const std::size_t answer : answers_of_key_[key]) {
          rows.group = answer;
          visit(rows);
        }
      }
    };
    walk_frames(partitions, rows_.columns, arguments, visit_answers, keep);
    for (const std::size_t answer : strays_) {
      visit({answer, Moments(), nullptr, unknown_row});
    }
  }

  [[nodiscard]] Copy copy(const sql::Output& output) const {
    table::Column partitions{.name = "p", .type = {table::Kind::integer}};
    table::Column ranks{.name = "r", .type = {table::Kind::integer}};
    for (std::size_t row = 0; row < rows_.rows(); ++row) {
      partitions.push_units(count_at(placing_.partition, row));
      ranks.push_units(count_at(placing_.rank, row));
    }
    Copy made;
    for (std::size_t key = 0; key < answers_of_key_.size(); ++key) {
      const std::size_t row = first_row_of_key_[key];
      for (const std::size_t answer : answers_of_key_[key]) {
        made.keys[answer] = {partitions.text(row), ranks.text(row)};
      }
    }
    made.rows.columns = {std::move(partitions), std::move(ranks)};
    for (const std::string& argument : output.arguments) {
      made.rows.columns.push_back(rows_.columns[columns_.at(argument)]);
      made.rows.columns.back().name = &argument == &output.arguments.back() ? "x" : "y";
    }
    return made;
  }

 private:
  static table::Column nulls(std::size_t rows) {
    table::Column column;
    while (column.size() < rows) {
      column.push_null();
    }
    return column;
  }

  [[nodiscard]] std::size_t count_at(const std::string& sql, std::size_t row) const {
    if (sql.empty()) {
      return 0;
    }
    return static_cast<std::size_t>(engine::answer_at(rows_.columns[columns_.at(sql)], row).value);
  }

  void match_rows(const Answered& answered) {
    GroupIndex index;
    key_of_row_ = index.add(keys_in(rows_, answered.query));
    key_of_row_.resize(rows_.rows());
    for (std::size_t row = 0; row < key_of_row_.size(); ++row) {
      if (key_of_row_[row] == first_row_of_key_.size()) {
        first_row_of_key_.push_back(row);
      }
    }
    answers_of_key_.resize(first_row_of_key_.size());
    Key key;
    for (std::size_t answer = 0; answer < answered.rows; ++answer) {
      read_key(answered.keys, answer, key);
      const std::size_t number = key.empty() ? 0 : index.find(key).value_or(UINT32_MAX);
      (number < answers_of_key_.size() ? answers_of_key_[number] : strays_).push_back(answer);
    }
  }

  Placing placing_;
  table::Batch rows_;
  std::map<std::string, std::size_t> columns_;  ///< By their SQL.
  std::vector<std::uint32_t> key_of_row_;
  std::vector<std::size_t> first_row_of_key_;
  std::vector<std::vector<std::size_t>> answers_of_key_;
  std::vector<std::size_t> strays_;  ///< Answers whose keys are not among the inputs.
};

/// Each order is fetched by a query of its own. An engine that shares one sort among several
/// windows can get that wrong, and the fault must not reach the ground truth.
class FrameInputs : public Inputs {
 public:
  explicit FrameInputs(const Answered& answered) {
    for (std::size_t i = 0; i < answered.query.outputs.size(); ++i) {
      const sql::Output& output = answered.query.outputs[i];
      if (output.window && output.doubts.doubt.empty()) {
        const Placing placing(*output.window);
        windows_.try_emplace(placing, answered, placing, arguments_);
        keeps_[output.function] = answered.keeps[i];
      }
    }
  }

  void each_row_set(const sql::Output& output, const RowSetVisitor& visit) const override {
    windows_.at(Placing(*output.window)).each_row_set(output, keeps_.at(output.function), visit);
  }

  [[nodiscard]] std::optional<Copy> copy(const sql::Output& output,
                                         std::span<const std::size_t> /*rows*/) const override {
    const sql::Frame& frame = output.window->frame;
    if (frame.by_value() || frame.exclusion != sql::Frame::Exclusion::none) {
      return std::nullopt;
    }
    return windows_.at(Placing(*output.window)).copy(output);
  }

 private:
  std::map<Placing, WindowRows> windows_;
  std::map<std::string, Keep> keeps_;  ///< By function.
};

}  // namespace

std::unique_ptr<Inputs> fetch_frames(const Answered& answered) {
  return std::make_unique<FrameInputs>(answered);
}

}  // namespace aggoracle::input
