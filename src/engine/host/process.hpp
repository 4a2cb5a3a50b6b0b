#pragma once

#include <sys/types.h>

#include <chrono>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>

#include "engine/host/descriptor.hpp"
#include "engine/text.hpp"

// Folders and processes that never outlive this program, however it ends. No signal handler could
// promise that, so each is watched by a small process that cleans up when our end of a socket
// closes.
namespace aggoracle::engine {

class Watcher {
 public:
  /// Runs `watch` in a child, with the other end of the lifeline and with `kept` still open.
  Watcher(const std::vector<int>& kept, const std::function<void(int)>& watch);
  Watcher(const Watcher&) = delete;
  Watcher& operator=(const Watcher&) = delete;
  /// Cuts the lifeline and waits for the cleaning.
  ~Watcher();

  [[nodiscard]] int lifeline() const { return lifeline_.get(); }

 private:
  Descriptor lifeline_;
  pid_t id_ = -1;
};

/// A new folder that only its owner can enter. It is removed after its processes have ended.
class Folder {
 public:
  explicit Folder(const std::filesystem::path& parent);

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

 private:
  friend class Process;

  std::filesystem::path path_;
  Watcher remover_;
};

struct Account {
  uid_t user;
  gid_t group;
};

struct Launch {
  Strings command;  ///< Run inside the folder, without a shell.
  /// In place of a command: called in a copy of this process, with `channel` open.
  std::function<void()> body;
  int channel = -1;  ///< A command's standard input and output.
  StringMap environment;
  bool inherits_environment = true;
  std::optional<Account> account;
  int stop_signal = 0;  ///< Tried for a few seconds before SIGKILL.
};

/// A child process. It is stopped with this object, along with all that it started.
class Process {
 public:
  Process(const Folder& folder, const Launch& launch);

  /// The status of waitpid(), if the process ends within the time.
  std::optional<int> wait(std::chrono::milliseconds limit);
  /// All that it has printed.
  [[nodiscard]] std::string output() const;
  /// For a process that has ended: how, and its last lines.
  [[nodiscard]] std::string obituary() const;

 private:
  std::filesystem::path log_;
  Watcher keeper_;
  std::optional<int> status_;
};

/// Runs a command to its end and gives its output. Throws EngineFailure unless it succeeds.
std::string run_command(const Folder& folder, const Launch& launch,
                        std::chrono::milliseconds limit = for_ever);

}  // namespace aggoracle::engine
