#pragma once

#include "aggoracle/oracle.hpp"

namespace aggoracle::oracle {

/// The roundings to allow each integer or decimal when no profile says how it becomes a double.
constexpr int assumed_roundings(Algorithm algorithm, bool decimal) {
  if (algorithm == Algorithm::exact) {
    return 0;
  }
  // A decimal's units and its power of ten are each rounded, and then their quotient.
  return decimal ? 3 : 1;
}

}  // namespace aggoracle::oracle
