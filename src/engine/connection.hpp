#pragma once

#include <stdexcept>
#include <string>

#include "table/batch.hpp"

namespace aggoracle::engine {

/// The engine is missing, refused the login, hung or died. The connection is of no further use.
class EngineFailure : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The engine answered a statement with an error, and can take another.
class QueryError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct TableName {
  std::string plain;
  std::string quoted;
};

/// A wire to one engine. Numbers cross it in binary.
class Connection {
 public:
  Connection() = default;
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;
  virtual ~Connection() = default;

  /// Runs one statement and streams its rows, if it has any, to the sink.
  virtual void query(const std::string& sql, const table::Sink& sink) = 0;
  /// Fills a new table that has the batch's columns.
  virtual void insert(const TableName& table, const table::Batch& rows) = 0;
  /// Empty if the engine is to be asked in SQL.
  [[nodiscard]] virtual std::string version() const { return {}; }
};

}  // namespace aggoracle::engine
