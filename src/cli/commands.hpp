#pragma once

#include "cli/command.hpp"

namespace aggoracle::cli {

void add_audit(Command& program);

void add_check(Command& program);

void add_judge(Command& program);

void add_hunt(Command& program);

void add_power(Command& program);

void add_engines(Command& program);

void add_fingerprint(Command& program);

void add_reproduce(Command& program);

void add_completion(Command& program);

}  // namespace aggoracle::cli
