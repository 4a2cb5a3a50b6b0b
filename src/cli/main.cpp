#include "cli/commands.hpp"

int main(int argc, char** argv) {
  using namespace aggoracle::cli;
  return static_cast<int>(run_program(argc, argv, AGGORACLE_VERSION, [](Command& program) {
    add_check(program);
    add_judge(program);
    add_audit(program);
    add_hunt(program);
    add_power(program);
    add_engines(program);
    add_fingerprint(program);
    add_reproduce(program);
    add_completion(program);
  }));
}
