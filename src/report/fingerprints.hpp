#pragma once

#include <iosfwd>
#include <vector>

#include "report/document.hpp"
#include "report/junit.hpp"
#include "study/fingerprint/fingerprint.hpp"

namespace aggoracle::report {

Document document(const study::Fingerprints& fingerprints);
void write_json(std::ostream& out, const study::Fingerprints& fingerprints);
std::vector<TestCase> test_cases(const study::Fingerprints& fingerprints);

}  // namespace aggoracle::report
