#pragma once

#include <cstdint>

#include "study/hunt/trial.hpp"

namespace aggoracle::study::hunt {

/// A seed's trial of that number. It is the same for every engine and on every platform.
Trial draw_trial(std::uint64_t seed, std::uint64_t number);

}  // namespace aggoracle::study::hunt
