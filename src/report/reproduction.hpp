#pragma once

#include <iosfwd>
#include <map>
#include <string>
#include <vector>

#include "report/document.hpp"
#include "report/junit.hpp"
#include "study/reproduce/reproduction.hpp"

namespace aggoracle::report {

Document document(const study::Reproduction& reproduction);
void write_json(std::ostream& out, const study::Reproduction& reproduction);
std::vector<TestCase> test_cases(const study::Reproduction& reproduction);

/// Each figure as an SVG file: its name and its text.
std::map<std::string, std::string> figure_files(const study::Reproduction& reproduction);

}  // namespace aggoracle::report
