#pragma once

#include "exact/state.hpp"

// Adds runs of rows, each block by the quickest method that is exact for it.
namespace aggoracle::exact {

/// Throws InputError if the parts of `values` do not fit together.
std::size_t checked_size(const Values& values);
std::size_t checked_size(const Values& y, const Values& x);

/// `count` rows from `first`.
Values slice(const Values& values, std::size_t first, std::size_t count);

void add_run(State& state, const Values& x);
void add_run(State& state, const Values& y, const Values& x);

}  // namespace aggoracle::exact
