#include "engine/host/process.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <grp.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstring>

#include "engine/connection.hpp"

namespace aggoracle::engine {
namespace {

namespace fs = std::filesystem;

constexpr std::chrono::seconds stop_grace{3};
constexpr int cannot_start = 127;

void close_all_but(const std::vector<int>& kept) {
  std::vector<int> open;
  for (const auto& entry : fs::directory_iterator("/proc/self/fd")) {
    open.push_back(std::stoi(entry.path().filename()));
  }
  for (const int number : open) {
    if (std::ranges::count(kept, number) == 0) {
      close(number);
    }
  }
  // Three times, to fill the places of the standard streams.
  for (int i = 0; i < 3; ++i) {
    ::open("/dev/null", O_RDWR);
  }
}

/// A forked child shows its parent's arguments, which may hold a password.
void blank_arguments() {
  constexpr std::size_t first_field_after_name = 3;
  constexpr std::size_t arg_start_field = 48;
  const std::string stat = read_file("/proc/self/stat");
  const Strings fields = split(stat.substr(stat.rfind(')') + 1), ' ');
  const std::size_t at = arg_start_field - first_field_after_name;
  char* const start = program_invocation_name;
  if (fields.size() > at + 1 &&
      std::stoull(fields[at]) == reinterpret_cast<std::uintptr_t>(start)) {
    const std::size_t size = std::stoull(fields[at + 1]) - std::stoull(fields[at]);
    const std::size_t program = std::min(size, std::strlen(start));
    std::memset(start + program, 0, size - program);
  }
}

void mask_signals(int how) {
  sigset_t all;
  sigfillset(&all);
  sigprocmask(how, &all, nullptr);
}

[[noreturn]] void give_up(const std::string& what) {
  dprintf(STDERR_FILENO, "%s: %s\n", what.c_str(), std::strerror(errno));
  _exit(cannot_start);
}

[[noreturn]] void execute(const Launch& launch, const fs::path& folder) {
  if (launch.channel >= 0) {
    dup2(launch.channel, STDIN_FILENO);
    dup2(launch.channel, STDOUT_FILENO);
  }
  if (!launch.inherits_environment) {
    clearenv();
  }
  for (const auto& [name, value] : launch.environment) {
    setenv(name.c_str(), value.c_str(), 1);
  }
  Strings words = launch.command;
  std::vector<char*> arguments;
  for (std::string& word : words) {
    arguments.push_back(word.data());
  }
  arguments.push_back(nullptr);
  if (chdir(folder.c_str()) != 0) {
    give_up("cannot enter " + folder.string());
  }
  execvp(arguments[0], arguments.data());
  give_up("cannot run " + launch.command.front());
}

[[noreturn]] void become_child(const Launch& launch, const fs::path& log) {
  close_all_but(launch.channel >= 0 ? std::vector{launch.channel} : std::vector<int>());
  const int output = open(log.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600);
  dup2(output, STDOUT_FILENO);
  dup2(output, STDERR_FILENO);
  if (launch.account && (setgroups(0, nullptr) != 0 || setgid(launch.account->group) != 0 ||
                         setuid(launch.account->user) != 0)) {
    give_up("cannot drop privileges");
  }
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  for (int number = 1; number < NSIG; ++number) {
    std::signal(number, SIG_DFL);
  }
  mask_signals(SIG_UNBLOCK);
  if (!launch.body) {
    execute(launch, log.parent_path());
  }
  prctl(PR_SET_NAME, "aggoracle-wire");
  launch.body();
  _exit(0);
}

/// The child's status, unless the lifeline is cut or the time runs out first.
std::optional<int> await_child(pid_t child, int lifeline, std::chrono::milliseconds limit) {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGCHLD);
  const Descriptor news(signalfd(-1, &signals, 0));
  int status = 0;
  while (waitpid(child, &status, WNOHANG) == 0) {
    pollfd watched[] = {{.fd = news.get(), .events = POLLIN}, {.fd = lifeline, .events = POLLIN}};
    signalfd_siginfo ignored{};
    if (poll(watched, 2, static_cast<int>(limit.count())) <= 0 || watched[1].revents != 0 ||
        read(news.get(), &ignored, sizeof ignored) < 0) {
      return std::nullopt;
    }
  }
  return status;
}

/// As a subreaper we inherit the orphans, so this reaches those that left the process group too.
void kill_descendants() {
  const std::string list = fmt::format("/proc/self/task/{}/children", getpid());
  do {
    for (const std::string& child : split(read_file(list), ' ')) {
      kill(std::stoi(child), SIGKILL);
    }
  } while (waitpid(-1, nullptr, 0) > 0);
}

void keep(const Launch& launch, const fs::path& log, int lifeline) {
  prctl(PR_SET_CHILD_SUBREAPER, 1);
  std::signal(SIGCHLD, SIG_DFL);
  const pid_t child = fork();
  if (child == 0) {
    become_child(launch, log);
  }
  if (child < 0) {
    return;
  }
  close(launch.channel);
  if (const auto status = await_child(child, lifeline, for_ever)) {
    send(lifeline, &*status, sizeof *status, MSG_NOSIGNAL);
  } else {
    kill(child, SIGCONT);
    if (launch.stop_signal == 0 || kill(child, launch.stop_signal) != 0 ||
        !await_child(child, -1, stop_grace)) {
      kill(child, SIGKILL);
    }
  }
  kill_descendants();
}

fs::path make_folder(const fs::path& parent) {
  std::error_code ignored;
  fs::create_directories(parent, ignored);
  std::string path = fs::absolute(parent / "aggoracle-XXXXXX");
  if (mkdtemp(path.data()) == nullptr) {
    throw EngineFailure(
        fmt::format("cannot make a folder in {}: {}", parent.string(), std::strerror(errno)));
  }
  return path;
}

/// Most programs give the cause last, but some give it first and then advice.
std::string telling_lines(const std::string& text) {
  constexpr std::size_t last_lines = 5;
  constexpr std::size_t widest = 300;
  const Strings lines = split(text, '\n');
  std::string chosen;
  for (std::size_t i = 0; i < lines.size(); ++i) {
    if (i == 0 || i + last_lines >= lines.size()) {
      chosen += "\n  " + lines[i].substr(0, widest);
    } else if (i == 1) {
      chosen += "\n  ...";
    }
  }
  return chosen;
}

}  // namespace

Watcher::Watcher(const std::vector<int>& kept, const std::function<void(int)>& watch) {
  SocketPair pair;
  id_ = fork();
  if (id_ < 0) {
    throw EngineFailure(std::string("cannot start a process: ") + std::strerror(errno));
  }
  if (id_ > 0) {
    lifeline_ = std::move(pair.ours);
    return;
  }
  // An exception must not unwind the copy of our caller's stack.
  [&]() noexcept {  // NOLINT(bugprone-exception-escape)
    mask_signals(SIG_BLOCK);
    setsid();
    prctl(PR_SET_NAME, "engine-keeper");
    blank_arguments();
    std::vector<int> open = kept;
    open.push_back(pair.theirs.get());
    close_all_but(open);
    watch(pair.theirs.get());
  }();
  _exit(0);
}

Watcher::~Watcher() {
  shutdown(lifeline_.get(), SHUT_RDWR);
  TEMP_FAILURE_RETRY(waitpid(id_, nullptr, 0));
}

Folder::Folder(const fs::path& parent)
    : path_(make_folder(parent)), remover_({}, [this](int lifeline) {
        await(lifeline, POLLIN, for_ever);
        std::error_code ignored;
        fs::remove_all(path_, ignored);
      }) {}

// The keeper holds the folder's lifeline too, so that the folder goes last.
Process::Process(const Folder& folder, const Launch& launch)
    : log_(folder.path() / (random_token() + ".log")),
      keeper_({folder.remover_.lifeline(), launch.channel},
              [&](int lifeline) { keep(launch, log_, lifeline); }) {}

std::optional<int> Process::wait(std::chrono::milliseconds limit) {
  if (!status_ && await(keeper_.lifeline(), POLLIN, limit)) {
    int status = 0;
    const bool told = recv(keeper_.lifeline(), &status, sizeof status, MSG_WAITALL) > 0;
    status_ = told ? status : W_EXITCODE(0, SIGKILL);
  }
  return status_;
}

std::string Process::output() const { return read_file(log_); }

std::string Process::obituary() const {
  const int status = status_.value_or(0);
  const std::string how = WIFSIGNALED(status)
                              ? fmt::format("was ended by signal {} ({})", WTERMSIG(status),
                                            strsignal(WTERMSIG(status)))
                              : fmt::format("ended with status {}", WEXITSTATUS(status));
  const std::string tail = telling_lines(output());
  return tail.empty() ? how : how + ", having printed:" + tail;
}

std::string run_command(const Folder& folder, const Launch& launch,
                        std::chrono::milliseconds limit) {
  Process process(folder, launch);
  const std::optional<int> status = process.wait(limit);
  if (status != 0) {
    throw EngineFailure(fmt::format("{} {}", fs::path(launch.command.front()).filename().string(),
                                    status ? process.obituary() : "did not finish in time"));
  }
  return process.output();
}

}  // namespace aggoracle::engine
