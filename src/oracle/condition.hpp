#pragma once

#include "oracle/problem.hpp"

namespace aggoracle::oracle {

/// How much the aggregate magnifies relative changes of its finite rows. Infinite at a zero.
Real condition_number(const Problem& problem);

/// The testability boundary of the algorithm as this aggregate uses it.
double boundary_of(const Problem& problem);

/// The paper's relative bound, C * kappa^p.
Real published_bound(const Problem& problem);
/// The paper leaves out columns on which anything underflows or overflows.
bool in_published_domain(const Problem& problem);

}  // namespace aggoracle::oracle
