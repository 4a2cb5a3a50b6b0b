#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace CLI {
class App;
}

namespace aggoracle::cli {

enum class Exit : std::uint8_t { clean = 0, finding = 1, bad_input = 2, engine_failed = 3 };

/// Declares one command's arguments. It keeps CLI11, which is slow to compile, in one file.
/// A name without dashes is a positional argument.
class Command {
 public:
  struct Program;
  Command(CLI::App& app, Program& program) : app_(&app), program_(&program) {}

  Command subcommand(const std::string& name, const std::string& summary,
                     const std::string& example);

  void flag(const std::string& name, bool& target, const std::string& help);
  /// `value` names the value in the help, as in FILE.
  void option(const std::string& name, const std::string& value, const std::string& help,
              std::function<void(const std::string&)> take);
  void text(const std::string& name, const std::string& value, std::string& target,
            const std::string& help);
  /// May be given many times. The arguments that follow it are further values for as long as
  /// `continues` says so.
  void texts(const std::string& name, const std::string& value, std::vector<std::string>& target,
             const std::string& help, bool (*continues)(const std::string&) = nullptr);
  void choice(const std::string& name, const std::vector<std::string>& choices,
              const std::string& help, std::function<void(const std::string&)> take);
  void whole(const std::string& name, const std::string& value, std::uint64_t least,
             std::uint64_t most, const std::string& help, std::function<void(std::uint64_t)> take);
  void positive(const std::string& name, const std::string& value, std::optional<double>& target,
                const std::string& help);

  /// Runs after parsing, unless a subcommand of this one was chosen.
  void action(std::function<Exit()> run);

  struct Option {
    std::string name;
    std::vector<std::string> choices;
  };
  struct Outline {
    std::string name;
    std::vector<Option> options;
    std::vector<Outline> subcommands;
  };
  /// What has been declared, for shell completion.
  [[nodiscard]] Outline outline() const;

 private:
  CLI::App* app_;
  Program* program_;
};

/// Parses the arguments, runs the chosen command and reports its errors.
Exit run_program(int argc, const char* const* argv, const std::string& version,
                 const std::function<void(Command&)>& declare);

}  // namespace aggoracle::cli
