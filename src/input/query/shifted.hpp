#pragma once

#include <memory>

#include "input/query/inputs.hpp"

namespace aggoracle::input {

/// As fetch_groups. But where an engine adds up x + 1, x + 2 and so on in integers, only x is
/// fetched, and the other sums follow from its sum.
std::unique_ptr<Inputs> fetch_shifted_groups(const Answered& answered);

}  // namespace aggoracle::input
