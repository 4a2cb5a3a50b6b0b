#pragma once

#include <iosfwd>
#include <string>
#include <vector>

#include "report/document.hpp"
#include "report/junit.hpp"
#include "study/hunt/hunt.hpp"
#include "study/hunt/replay.hpp"

namespace aggoracle::report {

/// Which of a hunt's findings fail it. Symptoms never do.
struct HuntPolicy {
  bool allow_known = false;

  [[nodiscard]] bool fails(const study::hunt::Sighting& sighting) const;
};

/// `folder` is where the reproducers were written, if they were.
Document document(const study::hunt::Hunt& hunt, const std::string& folder);
void write_json(std::ostream& out, const study::hunt::Hunt& hunt);
std::vector<TestCase> test_cases(const study::hunt::Hunt& hunt, HuntPolicy policy);

Document document(const study::hunt::Replays& replays);
void write_json(std::ostream& out, const study::hunt::Replays& replays);
std::vector<TestCase> test_cases(const study::hunt::Replays& replays, HuntPolicy policy);

struct File {
  std::string name;
  std::string text;
};

/// A replayed finding's explanation and case, and its SQL script and sqllogictest file if those
/// show the fault too.
std::vector<File> reproducer_files(const study::hunt::Finding& finding);

}  // namespace aggoracle::report
