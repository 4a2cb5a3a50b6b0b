#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "engine/profile/catalog.hpp"

namespace aggoracle::engine {

/// The folder in the user's cache that holds a run's packages. Empty if it needs none.
std::filesystem::path home_of(const Run& run);
bool is_installed(const Spec& spec);
/// Throws EngineFailure with what to do instead, if the profile cannot start this version.
const Run& run_of(const Spec& spec);

struct Installation {
  bool fetched = false;  ///< False if it was there already.
  /// Files that the profile has no checksum for, so that only their client checked them.
  std::vector<std::string> unpinned;
};

/// Fetches an engine's packages with the registry's own client. The cache gets all of them or
/// nothing. Throws EngineFailure.
Installation install(const Spec& spec);

}  // namespace aggoracle::engine
