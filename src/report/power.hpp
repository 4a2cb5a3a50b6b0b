#pragma once

#include <iosfwd>

#include "report/document.hpp"
#include "study/power.hpp"

namespace aggoracle::report {

Document document(const study::Power& power);
void write_json(std::ostream& out, const study::Power& power);

}  // namespace aggoracle::report
