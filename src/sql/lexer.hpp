#pragma once

#include <string>
#include <vector>

#include "sql/text.hpp"

namespace aggoracle::sql {

/// Splits `sql` into tokens and blanks out its comments, which some engines would run.
std::vector<Token> tokenize(std::string& sql);

}  // namespace aggoracle::sql
