// Real engines are stopped and killed. Only processes that the test itself started are signalled.
#include <fmt/format.h>

#include <array>
#include <csignal>
#include <set>
#include <thread>

#include "engine/profile/catalog.hpp"
#include "engine/running.hpp"

namespace aggoracle::engine::testing {
namespace {

namespace fs = std::filesystem;

void add_descendants(pid_t parent, std::set<pid_t>& found) {
  std::error_code gone;
  for (const auto& thread : fs::directory_iterator(fmt::format("/proc/{}/task", parent), gone)) {
    for (const std::string& child : split(read_file(thread.path() / "children"), ' ')) {
      found.insert(std::stoi(child));
      add_descendants(std::stoi(child), found);
    }
  }
}

std::set<pid_t> descendants() {
  std::set<pid_t> found;
  add_descendants(getpid(), found);
  return found;
}

/// One thread takes the signal, and until it has run, the others go on answering.
void await_stop(pid_t process) {
  std::error_code gone;
  for (const auto& thread : fs::directory_iterator(fmt::format("/proc/{}/task", process), gone)) {
    const auto runs = [&] {
      const std::string status = read_file(thread.path() / "status");
      return std::ranges::any_of(
          std::array{"State:\tR", "State:\tS", "State:\tD"},
          [&](const char* state) { return status.find(state) != std::string::npos; });
    };
    while (runs()) {
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
  }
}

class Faults : public ::testing::TestWithParam<std::string> {
 protected:
  void SetUp() override {
    const std::set<pid_t> before = descendants();
    engine_.emplace(installed(GetParam()), Options{.timeout = std::chrono::seconds(timeout())});
    std::ranges::set_difference(descendants(), before, std::back_inserter(started_));
  }

  void TearDown() override {
    engine_.reset();
    for (const pid_t process : started_) {
      EXPECT_FALSE(fs::exists(fmt::format("/proc/{}", process))) << "left running";
    }
  }

  [[nodiscard]] virtual int timeout() const { return 60; }

  /// Spares the keepers and, where there is a server, our client of it.
  void signal_engine(int number) {
    const bool has_server = resolve(GetParam()).run->server.has_value();
    for (const pid_t process : started_) {
      const std::string name = trimmed(read_file(fmt::format("/proc/{}/comm", process)));
      if (!name.empty() && name != "engine-keeper" && !(has_server && name == "aggoracle-wire")) {
        kill(process, number);
        if (number == SIGSTOP) {
          await_stop(process);
        }
      }
    }
  }

  std::optional<Engine> engine_;
  std::vector<pid_t> started_;
};

class Hangs : public Faults {
  [[nodiscard]] int timeout() const override { return 2; }
};

TEST_P(Faults, ADeathInMidQueryIsAFailureThatSaysHow) {
  signal_engine(SIGSTOP);
  const std::jthread killer([&] {
    std::this_thread::sleep_for(std::chrono::milliseconds(100));
    signal_engine(SIGKILL);
  });
  EXPECT_THAT([&] { engine_->query("SELECT 1"); }, throws<EngineFailure>("signal 9"));
}

TEST_P(Hangs, EndAtTheTimeoutAndForGood) {
  signal_engine(SIGSTOP);
  EXPECT_THAT([&] { engine_->query("SELECT 1"); }, throws<EngineFailure>("within 2 s; --timeout"));
  signal_engine(SIGCONT);
  EXPECT_THROW(engine_->query("SELECT 1"), EngineFailure);
}

INSTANTIATE_TEST_SUITE_P(Engines, Faults, ::testing::ValuesIn(engines_under_test()), test_name);
// One of each way to run: a library and a server. The bridge shares the clock with both.
INSTANTIATE_TEST_SUITE_P(Some, Hangs, ::testing::Values("duckdb", "postgres"), test_name);

}  // namespace
}  // namespace aggoracle::engine::testing
