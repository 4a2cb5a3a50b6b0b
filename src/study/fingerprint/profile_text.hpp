#pragma once

#include <span>
#include <string>

#include "study/fingerprint/fingerprint.hpp"

namespace aggoracle::study {

/// A profile that extends the one `spec` names with what was measured on that engine, for the
/// version that ran. An unconfirmed fit sets nothing, and leaves a comment. Needs one fit at least.
std::string profile_text(const std::string& spec, std::span<const Fit> fits);

}  // namespace aggoracle::study
