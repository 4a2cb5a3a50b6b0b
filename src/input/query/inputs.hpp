#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "engine/engine.hpp"
#include "input/key.hpp"
#include "input/query/argument.hpp"
#include "input/row_set.hpp"
#include "sql/query.hpp"

namespace aggoracle::input {

/// The columns to fetch after a query's leading ones, each only once.
class Fetch {
 public:
  explicit Fetch(const sql::Query& query) : first_(query.leading.size()) {}

  /// The column of the result that will hold an expression.
  std::size_t add(const std::string& expression);
  [[nodiscard]] const std::vector<std::string>& expressions() const { return expressions_; }

 private:
  std::size_t first_;
  std::vector<std::string> expressions_;
};

/// The key columns of a fetched batch.
std::vector<table::Column> keys_in(const table::Batch& batch, const sql::Query& query);

/// By their SQL.
using Arguments = std::map<std::string, Argument>;

/// One reading of an output's inputs, to be stored in a table and aggregated there.
struct Copy {
  /// The column x, perhaps y, and either g to group by or p and r to partition and order by.
  table::Batch rows;
  /// For each row of the query's result that was asked for, its g, or its p and r.
  std::map<std::size_t, Key> keys;
};

/// What went into the outputs of a query, as the engine itself reports it.
class Inputs {
 public:
  virtual ~Inputs() = default;

  /// Visits the rows behind an output's answer in each row of the query's result.
  virtual void each_row_set(const sql::Output& output, const RowSetVisitor& visit) const = 0;
  /// The inputs of these rows of the result. Unset if a table cannot stand in for them.
  [[nodiscard]] virtual std::optional<Copy> copy(const sql::Output& /*output*/,
                                                 std::span<const std::size_t> /*rows*/) const {
    return std::nullopt;
  }

  /// One of an output's arguments, after all its values were fetched.
  [[nodiscard]] const Argument& argument(const std::string& expression) const {
    return arguments_.at(expression);
  }
  [[nodiscard]] const Arguments& arguments() const { return arguments_; }

 protected:
  Arguments arguments_;
};

/// What an output's verdicts need of its rows, where that depends on the engine's algorithm.
struct Needs {
  bool trace = false;  ///< To follow the rows in order too, and so find suspicious answers.
  bool squares = true;
};

/// Takes the type of the output's last argument.
using NeedsOf = std::function<Needs(const sql::Output&, const table::Type&)>;

/// What both kinds of Inputs are made from. Each takes the outputs of its kind that have no doubt.
struct Answered {
  engine::Engine& engine;
  const sql::Query& query;
  std::span<const table::Column> keys;  ///< Of the result's rows.
  std::size_t rows;
  /// For groups: the engine's own count of each one's rows.
  std::span<const std::uint64_t> counts;
  /// For grouping sets: a bit for each key that a row is not grouped by. Otherwise empty.
  std::span<const std::uint64_t> rolled_up;
  std::span<const Keep> keeps;  ///< For each output.
  const NeedsOf& needs;
};

/// Streams the inputs into the exact moments of the groups that the query returned.
std::unique_ptr<Inputs> fetch_groups(const Answered& answered);
/// Keeps the inputs, with the engine's own word on how they sort.
std::unique_ptr<Inputs> fetch_frames(const Answered& answered);

}  // namespace aggoracle::input
