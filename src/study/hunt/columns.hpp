#pragma once

#include <cstddef>

#include "study/hunt/trial.hpp"
#include "study/random.hpp"

namespace aggoracle::study::hunt {

/// A `wild` case may overflow an accumulator or hold NaN and infinities. Engines answer those with
/// errors, which fail a whole query, so they are kept to small trials.
Case draw_case(Random& random, table::Type type, std::size_t rows, bool wild);

}  // namespace aggoracle::study::hunt
