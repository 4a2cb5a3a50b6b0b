#pragma once

#include <cstdint>
#include <iosfwd>
#include <string>
#include <vector>

namespace aggoracle::report {

struct TestCase {
  enum class Outcome : std::uint8_t { passed, failed, skipped, error };

  std::string suite;
  std::string name;
  Outcome outcome = Outcome::passed;
  std::string message;
};

void write_junit(std::ostream& out, const std::vector<TestCase>& cases);

}  // namespace aggoracle::report
