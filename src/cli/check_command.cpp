#include <memory>

#include "cli/commands.hpp"
#include "cli/options.hpp"
#include "cli/verdict_options.hpp"
#include "study/check.hpp"
#include "study/data.hpp"

namespace aggoracle::cli {
namespace {

struct Arguments {
  std::vector<std::string> data;
  std::vector<std::string> engines;
  engine::Options engine_options;
  VerdictOptions shared;
};

Exit run(const Arguments& arguments) {
  if (arguments.data.size() != 1) {
    throw InputError("check takes one data file, or - for standard input");
  }
  study::CheckRequest request{arguments.shared.request(), arguments.engines,
                              arguments.engine_options};
  const auto data = study::open_data(arguments.data.front(), arguments.shared.read_options());
  return arguments.shared.report(study::check(*data, std::move(request), terminal_progress()));
}

}  // namespace

void add_check(Command& program) {
  Command command = program.subcommand(
      "check", "Run aggregates on real engines, and judge their answers",
      "aggoracle check examples/timestamps.csv --agg 'var_pop(ts)' --engine duckdb");
  auto arguments = std::make_shared<Arguments>();
  command.texts("data", "FILE", arguments->data, "The table, or - for standard input");
  add_engine_options(command, arguments->engines, arguments->engine_options);
  arguments->shared.declare(command);
  command.action([arguments] { return run(*arguments); });
}

}  // namespace aggoracle::cli
