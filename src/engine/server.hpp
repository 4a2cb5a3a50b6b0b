#pragma once

#include <chrono>
#include <filesystem>
#include <memory>

#include "engine/host/process.hpp"
#include "engine/profile/definition.hpp"

namespace aggoracle::engine {

/// Where a run's folder is made: TMPDIR, unless a server could not work there.
std::filesystem::path folder_parent(const Run& run);

/// A private server, in its own folder.
class PrivateServer {
 public:
  /// Prepares the folder and starts the server. `values` gains the server's placeholders.
  PrivateServer(const Server& server, const Folder& folder, StringMap& values,
                std::chrono::seconds timeout);

  /// How the server ended, if it does within the time. Empty otherwise.
  std::string death(std::chrono::milliseconds limit);

 private:
  std::unique_ptr<Process> process_;
};

}  // namespace aggoracle::engine
