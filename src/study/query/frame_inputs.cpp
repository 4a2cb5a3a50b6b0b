#include <fmt/format.h>

#include <algorithm>
#include <optional>

#include "study/groups.hpp"
#include "study/query/inputs.hpp"
#include "study/window/layout.hpp"

namespace aggoracle::study {
namespace {

constexpr std::string_view unknown_row =
    "Its keys do not show which row of the window this is: they lose digits on their way here, or "
    "the data changed between queries.";
constexpr std::string_view odd_range = "The engine's own counts of this RANGE frame do not add up.";

std::string list_of(const std::vector<sql::WindowKey>& keys) {
  std::vector<std::string> list(keys.size());
  std::ranges::transform(keys, list.begin(), &sql::WindowKey::sort_sql);
  return fmt::to_string(fmt::join(list, ", "));
}

/// The fetched columns that place a row in one window. They come from the engine, because only it
/// knows its collations, where it sorts NULL, and what an INTERVAL adds to a time.
struct Positions {
  Positions(const sql::Window& window, Fetch& fetch) {
    std::string definition;
    if (!window.partition.empty()) {
      partition =
          fetch.add(fmt::format("dense_rank() OVER (ORDER BY {})", list_of(window.partition)));
      definition = fmt::format("PARTITION BY {} ", list_of(window.partition));
    }
    if (!window.order.empty()) {
      definition += "ORDER BY " + list_of(window.order);
      rank = fetch.add(fmt::format("rank() OVER ({})", definition));
    }
    if (window.frame.by_value()) {
      const sql::Frame from_the_start{.end = window.frame.end};
      size = fetch.add(fmt::format("count(*) OVER ({} {})", definition, window.frame.sql()));
      end = fetch.add(fmt::format("count(*) OVER ({} {})", definition, from_the_start.sql()));
    }
  }

  std::optional<std::size_t> partition;
  std::optional<std::size_t> rank;
  std::optional<std::size_t> size;
  std::optional<std::size_t> end;
};

class FrameInputs : public Inputs {
 public:
  explicit FrameInputs(const Answered& answered) {
    Fetch fetch(answered.query);
    for (const sql::Output& output : answered.query.outputs) {
      if (output.doubt.empty()) {
        positions_.try_emplace(output.item, *output.window, fetch);
        for (const std::string& argument : output.arguments) {
          columns_[argument] = fetch.add(argument);
        }
      }
    }
    rows_ = answered.engine.query(answered.query.rows_sql(fetch.expressions()));
    check_window_rows(rows_.rows());
    for (const auto& [argument, column] : columns_) {
      if (auto values = arguments_[argument].take(rows_.columns.at(column))) {
        rows_.columns[column] = *std::move(values);
      } else {
        rows_.columns[column] = nulls(rows_.rows());
      }
    }
    match_rows(answered);
  }

  void each_subject(const sql::Output& output, const SubjectVisitor& visit) const override {
    const Positions& positions = positions_.at(output.item);
    std::vector<Place> places(rows_.rows());
    std::vector<bool> unclear(answers_of_key_.size());
    for (std::size_t row = 0; row < places.size(); ++row) {
      places[row] = {count_at(positions.partition, row), count_at(positions.rank, row)};
      if (places[row] != places[first_row_of_key_[key_of_row_[row]]]) {
        unclear[key_of_row_[row]] = true;
      }
    }
    const auto partitions =
        lay_out(places, output.window->frame, [&](const Partition& partition, RowFrame& frame) {
          const std::size_t end = count_at(positions.end, frame.row);
          const std::size_t size = count_at(positions.size, frame.row);
          if (size <= end && end <= partition.size()) {
            frame.extent = {end - size, end};
          } else {
            frame.doubt = odd_range;
          }
        });
    std::vector<std::size_t> arguments;
    for (const std::string& argument : output.arguments) {
      arguments.push_back(columns_.at(argument));
    }
    // Rows with the same keys are peers, so the first one's frame stands for them all.
    walk_frames(partitions, rows_.columns, arguments, [&](const Subject& frame) {
      const std::uint32_t key = key_of_row_[frame.group];
      if (first_row_of_key_[key] == frame.group) {
        for (const std::size_t answer : answers_of_key_[key]) {
          visit({answer, frame.moments, frame.history, unclear[key] ? unknown_row : frame.doubt});
        }
      }
    });
    for (const std::size_t answer : strays_) {
      visit({answer, Moments(), nullptr, unknown_row});
    }
  }

 private:
  static table::Column nulls(std::size_t rows) {
    table::Column column;
    while (column.size() < rows) {
      column.push_null();
    }
    return column;
  }

  [[nodiscard]] std::size_t count_at(std::optional<std::size_t> column, std::size_t row) const {
    return column ? static_cast<std::size_t>(engine::answer_at(rows_.columns[*column], row).value)
                  : 0;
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

  table::Batch rows_;
  std::map<std::string, std::size_t> columns_;  ///< By argument.
  std::map<std::size_t, Positions> positions_;  ///< By the output's item.
  std::vector<std::uint32_t> key_of_row_;
  std::vector<std::size_t> first_row_of_key_;
  std::vector<std::vector<std::size_t>> answers_of_key_;
  std::vector<std::size_t> strays_;  ///< Answers whose keys are not among the inputs.
};

}  // namespace

std::unique_ptr<Inputs> fetch_frames(const Answered& answered) {
  return std::make_unique<FrameInputs>(answered);
}

}  // namespace aggoracle::study
