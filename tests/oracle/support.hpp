#pragma once

#include <fmt/format.h>

#include <cmath>
#include <limits>
#include <ostream>
#include <string>
#include <vector>

#include "aggoracle/oracle.hpp"

namespace aggoracle {

// GoogleTest finds these by their name.
inline void PrintTo(Verdict verdict, std::ostream* out) { *out << name(verdict); }
inline void PrintTo(Cause cause, std::ostream* out) { *out << name(cause); }
inline void PrintTo(Symptom symptom, std::ostream* out) { *out << name(symptom); }

using Column = std::vector<double>;

inline constexpr double inf = std::numeric_limits<double>::infinity();
inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
inline constexpr double largest = std::numeric_limits<double>::max();

inline Moments moments_of(const Column& x) {
  Moments moments;
  moments.add(x);
  return moments;
}

inline Moments moments_of(const Column& y, const Column& x) {
  Moments moments;
  moments.add_pairs(y, x);
  return moments;
}

inline Moments moments_for(Aggregate aggregate, const Column& y, const Column& x) {
  return arity(aggregate) == 1 ? moments_of(x) : moments_of(y, x);
}

inline std::string shown(const Column& column) {
  return fmt::format("{{{}}}", fmt::join(column, ", "));
}

}  // namespace aggoracle
