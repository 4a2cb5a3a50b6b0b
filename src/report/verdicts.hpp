#pragma once

#include <iosfwd>
#include <vector>

#include "report/document.hpp"
#include "report/junit.hpp"
#include "study/verdicts.hpp"

namespace aggoracle::report {

Document document(const study::Verdicts& verdicts, const study::Policy& policy);
/// One result a line, so that a million of them need no more memory than one.
void write_json(std::ostream& out, const study::Verdicts& verdicts);
std::vector<TestCase> test_cases(const study::Verdicts& verdicts, const study::Policy& policy);

}  // namespace aggoracle::report
