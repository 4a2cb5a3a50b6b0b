#pragma once

#include <string>
#include <string_view>

namespace aggoracle::report {

/// Text made safe for the content and attributes of HTML, SVG and XML.
std::string escape_markup(std::string_view text);

}  // namespace aggoracle::report
