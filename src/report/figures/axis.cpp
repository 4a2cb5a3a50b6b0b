#include "report/figures/axis.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace aggoracle::report {
namespace {

std::string power_of_ten(long exponent) {
  if (exponent == 0) {
    return "1";
  }
  constexpr std::array raised{"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹"};
  std::string text = "10";
  for (const char digit : std::to_string(exponent)) {
    text += digit == '-' ? "⁻" : raised.at(digit - '0');
  }
  return text;
}

double position(const Axis& axis, double value) {
  return axis.logarithmic ? std::log10(value) : value;
}

}  // namespace

double Axis::operator()(double value) const {
  const double first = position(*this, low);
  const double share =
      (position(*this, std::clamp(value, low, high)) - first) / (position(*this, high) - first);
  return start + share * (end - start);
}

std::vector<double> Axis::ticks() const {
  // The slack keeps a tick that lies on an end, however its logarithm rounds.
  constexpr double slack = 1e-9;
  const auto first = static_cast<int>(std::ceil(position(*this, low) / step - slack));
  const auto last = static_cast<int>(std::floor(position(*this, high) / step + slack));
  std::vector<double> values;
  for (int i = first; i <= last; ++i) {
    values.push_back(logarithmic ? std::pow(10.0, i * step) : i * step);
  }
  return values;
}

std::string Axis::label(double tick) const {
  return logarithmic ? power_of_ten(std::lround(std::log10(tick))) : fmt::format("{:g}", tick);
}

void draw_below(Canvas& canvas, const Axis& axis, double bottom, std::string_view title) {
  canvas.line({axis.start, bottom}, {axis.end, bottom}, {});
  for (const double tick : axis.ticks()) {
    canvas.line({axis(tick), bottom}, {axis(tick), bottom + 5}, {});
    canvas.text({axis(tick), bottom + 17}, axis.label(tick), {.anchor = Anchor::middle});
  }
  canvas.text({(axis.start + axis.end) / 2, bottom + 40}, title, {.anchor = Anchor::middle});
}

void draw_beside(Canvas& canvas, const Axis& axis, const Axis& across, std::string_view title) {
  for (const double tick : axis.ticks()) {
    canvas.line({across.start, axis(tick)}, {across.end, axis(tick)}, {palette::pale_grey});
    canvas.text({across.start - 8, axis(tick)}, axis.label(tick), {.anchor = Anchor::end});
  }
  canvas.text({across.start - 58, (axis.start + axis.end) / 2}, title,
              {.anchor = Anchor::middle, .upright = true});
}

}  // namespace aggoracle::report
