#pragma once

#include <iosfwd>
#include <vector>

#include "report/document.hpp"
#include "report/junit.hpp"
#include "study/audit/audit.hpp"

namespace aggoracle::report {

Document audit_document(const study::Audit& audit);
void write_audit_json(std::ostream& out, const study::Audit& audit);
std::vector<TestCase> audit_test_cases(const study::Audit& audit);

}  // namespace aggoracle::report
