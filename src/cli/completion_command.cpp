#include <fmt/format.h>

#include <iostream>
#include <memory>

#include "aggoracle/error.hpp"
#include "cli/commands.hpp"

namespace aggoracle::cli {
namespace {

/// What can follow a command: its options, subcommands and positional choices.
std::string words_of(const Command::Outline& command) {
  std::vector<std::string> words;
  for (const Command::Option& option : command.options) {
    if (option.name.starts_with("--")) {
      words.push_back(option.name);
    } else {
      words.insert(words.end(), option.choices.begin(), option.choices.end());
    }
  }
  for (const Command::Outline& subcommand : command.subcommands) {
    words.push_back(subcommand.name);
  }
  return fmt::to_string(fmt::join(words, " "));
}

std::string bash_script(const Command::Outline& program) {
  std::string cases;
  for (const Command::Outline& command : program.subcommands) {
    for (const Command::Option& option : command.options) {
      if (!option.choices.empty() && option.name.starts_with("--")) {
        cases += fmt::format("    '{} {}') words='{}' ;;\n", command.name, option.name,
                             fmt::join(option.choices, " "));
      }
    }
    cases += fmt::format("    '{} '*) words='{}' ;;\n", command.name, words_of(command));
  }
  return fmt::format(R"(_aggoracle() {{
  local words='{}' current=${{COMP_WORDS[COMP_CWORD]}}
  ((COMP_CWORD > 1)) && case "${{COMP_WORDS[1]}} ${{COMP_WORDS[COMP_CWORD-1]}}" in
{}  esac
  local hidden='-*'
  [[ $current == -* ]] && hidden=
  COMPREPLY=($(compgen -W "$words" -X "$hidden" -- "$current"))
}}
complete -o default -F _aggoracle aggoracle
)",
                     words_of(program), cases);
}

std::string fish_script(const Command::Outline& program) {
  std::string script;
  for (const Command::Outline& command : program.subcommands) {
    script +=
        fmt::format("complete -c aggoracle -f -n __fish_use_subcommand -a {}\n", command.name);
    const std::string within =
        fmt::format("complete -c aggoracle -n '__fish_seen_subcommand_from {}'", command.name);
    for (const Command::Outline& subcommand : command.subcommands) {
      script += fmt::format("{} -f -a {}\n", within, subcommand.name);
    }
    for (const Command::Option& option : command.options) {
      if (option.name.starts_with("--")) {
        script += fmt::format("{} -l {}{}\n", within, option.name.substr(2),
                              option.choices.empty()
                                  ? ""
                                  : fmt::format(" -x -a '{}'", fmt::join(option.choices, " ")));
      }
    }
  }
  return script;
}

}  // namespace

void add_completion(Command& program) {
  Command command = program.subcommand("completion", "Print a script for shell completion",
                                       "source <(aggoracle completion bash)");
  auto shell = std::make_shared<std::string>();
  command.choice("shell", {"bash", "zsh", "fish"}, "The shell",
                 [shell](const std::string& given) { *shell = given; });
  command.action([program, shell] {
    if (shell->empty()) {
      throw InputError("name the shell: bash, zsh or fish");
    }
    if (*shell == "zsh") {
      std::cout << "autoload -U +X compinit bashcompinit && compinit && bashcompinit\n";
    }
    std::cout << (*shell == "fish" ? fish_script : bash_script)(program.outline());
    return Exit::clean;
  });
}

}  // namespace aggoracle::cli
