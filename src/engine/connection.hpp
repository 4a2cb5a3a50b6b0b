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

/// A wire to one engine. Numbers cross it in binary.
class Connection {
 public:
  virtual ~Connection() = default;

  /// Runs one statement and streams its rows, if it has any, to the sink.
  virtual void query(const std::string& sql, const table::Sink& sink) = 0;
  /// Appends rows to a table that has the batch's columns. `table` is already quoted.
  virtual void insert(const std::string& table, const table::Batch& rows) = 0;
};

}  // namespace aggoracle::engine
