#pragma once

#include <gmock/gmock.h>

#include <optional>
#include <string>
#include <vector>

#include "engine/engine.hpp"

namespace aggoracle::engine::testing {

/// Those that AGGORACLE_TEST_ENGINES lists, or else the embedded ones, PostgreSQL and MariaDB.
std::vector<std::string> engines_under_test();

/// A test's name for an engine.
std::string test_name(const ::testing::TestParamInfo<std::string>& test);

/// Installs the engine if it is missing, and gives the spec back. It fails the test if it cannot.
std::string installed(const std::string& spec);
/// One instance for all tests that leave it as they found it.
Engine& shared(const std::string& spec);

table::Column doubles(std::string name, const std::vector<std::optional<double>>& values);
table::Column whole_numbers(std::string name, const std::vector<std::optional<Int128>>& units,
                            table::Type type = {table::Kind::integer});
table::Column texts(std::string name, const std::vector<std::optional<std::string>>& values);

/// Every cell of a column as text, with "NULL" for NULL.
std::vector<std::string> cells(const table::Column& column);
/// The first cell of a query's result, as text.
std::string scalar(Engine& engine, const std::string& sql);

template <typename Error>
auto throws(const std::string& part) {
  return ::testing::ThrowsMessage<Error>(::testing::HasSubstr(part));
}

/// Sets an environment variable for as long as it lives.
class ScopedVariable {
 public:
  ScopedVariable(const char* name, const std::string& value);
  ScopedVariable(const ScopedVariable&) = delete;
  ScopedVariable& operator=(const ScopedVariable&) = delete;
  ~ScopedVariable();

 private:
  const char* name_;
  std::optional<std::string> before_;
};

}  // namespace aggoracle::engine::testing
