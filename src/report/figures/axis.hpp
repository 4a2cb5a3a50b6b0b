#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "report/figures/canvas.hpp"

namespace aggoracle::report {

/// Maps the values from `low` to `high` onto the pixels from `start` to `end`.
struct Axis {
  double low;
  double high;
  double start;
  double end;
  /// Between ticks: in decades on a logarithmic axis.
  double step;
  bool logarithmic = true;

  /// A value beyond an end is drawn at that end.
  [[nodiscard]] double operator()(double value) const;
  [[nodiscard]] std::vector<double> ticks() const;
  [[nodiscard]] std::string label(double tick) const;
};

/// Ticks and a title below a plot that reaches down to `bottom`.
void draw_below(Canvas& canvas, const Axis& axis, double bottom, std::string_view title);
/// Ticks, grid lines and a title for a plot whose horizontal axis is `across`.
void draw_beside(Canvas& canvas, const Axis& axis, const Axis& across, std::string_view title);

}  // namespace aggoracle::report
