#pragma once

#include <stdexcept>

namespace aggoracle {

/// Bad usage or input. The message names the cause.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace aggoracle
