#include "engine/profile/shipped.hpp"

namespace aggoracle::engine {

std::span<const ShippedFile> shipped_files() {
  static constexpr ShippedFile files[] = {
#include "shipped.inc"
  };
  return files;
}

}  // namespace aggoracle::engine
