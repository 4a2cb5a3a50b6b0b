#pragma once

#include <iosfwd>

#include "report/document.hpp"

namespace aggoracle::report {

/// One page that needs no other file, no script and no network.
void write_html(std::ostream& out, const Document& document);

}  // namespace aggoracle::report
