#pragma once

#include <span>
#include <string_view>

namespace aggoracle::engine {

struct ShippedFile {
  std::string_view path;  ///< Below engines/ in the source tree.
  std::string_view text;
};

/// The profiles and bridge scripts that were compiled into the program.
std::span<const ShippedFile> shipped_files();

}  // namespace aggoracle::engine
