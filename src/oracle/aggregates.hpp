#pragma once

#include <cstdint>
#include <optional>

#include "aggoracle/oracle.hpp"

namespace aggoracle::oracle {

/// What an aggregate is made of.
enum class Shape : std::uint8_t {
  count,
  sum,
  mean,
  variance,    ///< One column's squared deviations, perhaps divided.
  deviation,   ///< The root of a variance.
  covariance,  ///< The products of two columns' deviations, perhaps divided.
  ratio,       ///< Divides by squared deviations.
};

enum class Divisor : std::uint8_t { none, rows, rows_less_one };
enum class Columns : std::uint8_t { x, y, both };

struct Traits {
  Shape shape;
  Divisor divisor;
  Columns columns;  ///< Those whose values matter.
  int arity;

  [[nodiscard]] bool linear() const { return shape == Shape::sum || shape == Shape::mean; }
  [[nodiscard]] bool spread() const {
    return shape == Shape::variance || shape == Shape::deviation;
  }
};

const Traits& traits_of(Aggregate aggregate);
/// The sample form of a population aggregate, and the reverse.
std::optional<Aggregate> twin_of(Aggregate aggregate);

/// Whether it keeps second moments rather than only a sum or a mean.
bool is_moment_algorithm(Algorithm algorithm);
bool is_compensated(Algorithm algorithm);
Algorithm default_algorithm(Aggregate aggregate);

}  // namespace aggoracle::oracle
