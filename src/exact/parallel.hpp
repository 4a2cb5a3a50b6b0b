#pragma once

#include "aggoracle/moments.hpp"

namespace aggoracle::exact {

/// As Moments::add and add_pairs, with the same result bit for bit, on up to `threads` threads.
/// A run too short to repay starting a thread stays on the calling one.
void add_in_parallel(Moments& moments, const Values& x, unsigned threads);
void add_in_parallel(Moments& moments, const Values& y, const Values& x, unsigned threads);

}  // namespace aggoracle::exact
