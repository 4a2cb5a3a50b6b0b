#include "report/figures/canvas.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "report/markup.hpp"

namespace aggoracle::report {
namespace {

/// The corners of a shape of radius 1, other than the circle.
std::string outline(Shape shape, Point at, double radius) {
  const auto through = [&](std::initializer_list<Point> corners) {
    std::string points;
    for (const Point& corner : corners) {
      points += fmt::format("{}{:.1f},{:.1f}", points.empty() ? "" : " ", at.x + radius * corner.x,
                            at.y + radius * corner.y);
    }
    return points;
  };
  switch (shape) {
    case Shape::diamond:
      return through({{0, -1.3}, {1.3, 0}, {0, 1.3}, {-1.3, 0}});
    case Shape::triangle:
      return through({{0, -1.2}, {1.15, 0.9}, {-1.15, 0.9}});
    case Shape::wedge:
      return through({{0, 1.2}, {1.15, -0.9}, {-1.15, -0.9}});
    default:
      return through({{-0.9, -0.9}, {0.9, -0.9}, {0.9, 0.9}, {-0.9, 0.9}});
  }
}

}  // namespace

Marker series_marker(std::size_t index) {
  constexpr std::array shapes{Shape::circle, Shape::square, Shape::diamond, Shape::triangle,
                              Shape::wedge};
  constexpr std::array colours{palette::vermilion, palette::blue,   palette::green,
                               palette::purple,    palette::orange, palette::sky};
  return {shapes.at(index % shapes.size()), colours.at(index % colours.size())};
}

std::string shortened(std::string_view text, std::size_t most) {
  std::size_t characters = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool continues = (static_cast<unsigned char>(text[i]) & 0xc0U) == 0x80U;
    if (!continues && ++characters > most) {
      return std::string(text.substr(0, i)) + "…";
    }
  }
  return std::string(text);
}

Canvas::Canvas(double width, double height, std::string_view title)
    : markup_(fmt::format(
          R"(<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {0} {1}" width="{0}" )"
          R"(height="{1}" role="img" font-family="system-ui, sans-serif"><title>{2}</title>)"
          "\n",
          width, height, escape_markup(title))) {
  box({0, 0}, {width, height}, palette::white);
}

void Canvas::box(Point from, Point to, std::string_view fill) {
  markup_ += fmt::format(R"(<rect x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}" fill="{}"/>)"
                         "\n",
                         std::min(from.x, to.x), std::min(from.y, to.y), std::abs(to.x - from.x),
                         std::abs(to.y - from.y), fill);
}

void Canvas::line(Point from, Point to, const Stroke& stroke) {
  markup_ +=
      fmt::format(R"(<path d="M{:.1f} {:.1f}L{:.1f} {:.1f}" stroke="{}" stroke-width="{}"{}/>)"
                  "\n",
                  from.x, from.y, to.x, to.y, stroke.colour, stroke.width,
                  stroke.dashed ? R"( stroke-dasharray="6 4")" : "");
}

void Canvas::mark(Point at, const Marker& marker, double radius) {
  const std::string paint = marker.hollow ? fmt::format(R"(fill="none" stroke="{}")", marker.colour)
                                          : fmt::format(R"(fill="{}")", marker.colour);
  markup_ +=
      marker.shape == Shape::circle
          ? fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="{}" {}/>)", at.x, at.y, radius, paint)
          : fmt::format(R"(<polygon points="{}" {}/>)", outline(marker.shape, at, radius), paint);
  markup_ += '\n';
}

void Canvas::text(Point at, std::string_view words, const Font& font) {
  constexpr std::array anchors{"start", "middle", "end"};
  const std::string turn =
      font.upright ? fmt::format(R"svg( transform="rotate(-90 {:.1f} {:.1f})")svg", at.x, at.y)
                   : "";
  markup_ += fmt::format(
      R"(<text x="{:.1f}" y="{:.1f}" dy=".35em" text-anchor="{}" font-size="{}" fill="{}"{}>)"
      "{}</text>\n",
      at.x, at.y, anchors.at(static_cast<std::size_t>(font.anchor)), font.size, font.colour, turn,
      escape_markup(words));
}

}  // namespace aggoracle::report
