#pragma once

#include <iosfwd>
#include <vector>

#include "engine/install.hpp"
#include "report/document.hpp"

namespace aggoracle::report {

Document engines_document(const std::vector<engine::Availability>& engines);
void write_engines_json(std::ostream& out, const std::vector<engine::Availability>& engines);

}  // namespace aggoracle::report
