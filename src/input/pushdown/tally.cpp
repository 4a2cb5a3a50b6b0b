#include "input/pushdown/tally.hpp"

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "exact/state.hpp"

namespace aggoracle::input::pushdown {
namespace {

constexpr std::string_view stray_values =
    "The engine could not cut every value into limbs. The data may have changed between two "
    "statements, or a column has more digits than its type says.";
constexpr std::string_view unclear_distinct =
    "The engine sorts and counts its distinct values differently, as it may with 0 and -0.";
constexpr std::string_view impossible_sums =
    "No rows have the sums that the engine gave, so its integer arithmetic is in doubt.";

/// How far a cast to double can have moved a value below 2^ceiling. It rounds up to three times.
double cast_error(const Layout& layout, int ceiling) {
  const bool exact = !layout.cast_from || ceiling == lowest_ceiling ||
                     (layout.cast_from == table::Kind::integer && ceiling <= 53);
  return exact ? 0 : std::ldexp(1.0, ceiling - 51);
}

class Assembly {
 public:
  explicit Assembly(const Subject& subject)
      : subject_(subject), state_(exact::State::to_change(tally_.moments)) {
    state_.start_keeping({.squares = subject.squares});
    const auto scale = [](const Layout& layout) {
      return layout.real() ? exact::real_scale : layout.type.scale;
    };
    if (subject.columns.size() == 2) {
      state_.expect(scale(subject.columns[0]), scale(subject.columns[1]));
    } else {
      state_.expect(scale(subject.columns[0]));
    }
    for (std::size_t side = 0; side < subject.columns.size(); ++side) {
      const Layout& layout = subject.columns[side];
      ceilings_.at(side) = layout.real() ? layout.ceiling.value_or(0) : layout.limbs * limb_bits;
    }
  }

  void take(const Figure& figure, Int128 number) {
    const Layout& layout = subject_.columns[figure.side];
    const bool is_x = figure.side + 1 == subject_.columns.size();
    exact::ColumnState& column = is_x ? state_.x : state_.pair->y;
    double& slack = is_x ? tally_.x_slack : tally_.y_slack;
    const int unit = unit_of(figure.side, figure.limb);
    const auto count = static_cast<std::uint64_t>(number);
    switch (figure.kind) {
      case Figure::Kind::rows:
        tally_.rows = state_.nulls = count;
        break;
      case Figure::Kind::count:
        state_.n = count;
        state_.nulls -= count;
        break;
      case Figure::Kind::ceiling:
        if (require(number >= lowest_ceiling && number <= 1025, impossible_sums)) {
          ceilings_.at(figure.side) = static_cast<int>(number);
          slack += cast_error(layout, static_cast<int>(number));
        }
        break;
      case Figure::Kind::strays:
        require(number == 0, stray_values);
        break;
      case Figure::Kind::duplicates:
        require(number == 0, unclear_distinct);
        break;
      case Figure::Kind::finite:
        column.nans = state_.n - count;
        break;
      case Figure::Kind::positive_infinities:
      case Figure::Kind::negative_infinities:
        column.infinities.at(figure.kind == Figure::Kind::negative_infinities ? 1 : 0) = count;
        column.nans -= count;
        break;
      case Figure::Kind::remainders:
        if (number != 0) {
          const int last_unit = unit_of(figure.side, layout.limbs - 1);
          slack += std::ldexp(1.0, last_unit);
          column.note_bits(1, last_unit - 1);
        }
        break;
      case Figure::Kind::bits:
        // With every limb in its range, no product and no sum has wrapped around.
        require(number >> limb_bits == 0, stray_values);
        column.note_bits(count, unit);
        break;
      case Figure::Kind::magnitudes:
        column.by_sign[0].add(number, unit);
        break;
      case Figure::Kind::negatives:
        column.by_sign[0].add(-number, unit);
        column.by_sign[1].add(number, unit);
        break;
      case Figure::Kind::squares:
        column.squares.add(number, unit + unit_of(figure.side, figure.other_limb) +
                                       (figure.limb == figure.other_limb ? 0 : 1));
        break;
      case Figure::Kind::products:
        state_.pair->products.add(number, unit + unit_of(1, figure.other_limb));
        break;
    }
  }

  Tally finish() {
    if (subject_.distinct) {
      state_.nulls = 0;
    }
    const bool holds =
        state_.x.could_hold(state_.n) && (!state_.pair || state_.pair->y.could_hold(state_.n));
    if (require(holds, impossible_sums)) {
      const exact::Summary summary = exact::summarize(tally_.moments);
      require(summary.x.scatter >= 0 && summary.y.scatter >= 0, impossible_sums);
    }
    return std::move(tally_);
  }

 private:
  [[nodiscard]] int unit_of(std::size_t side, int limb) const {
    return ceilings_.at(side) - (limb + 1) * limb_bits;
  }

  bool require(bool condition, std::string_view otherwise) {
    if (!condition && tally_.doubt.empty()) {
      tally_.doubt = otherwise;
    }
    return condition;
  }

  const Subject& subject_;
  Tally tally_;
  exact::State& state_;
  std::array<int, 2> ceilings_{};
};

}  // namespace

std::string enclosure_note(std::string_view what) {
  return "The engine's integers did not hold every bit of the values behind " + std::string(what) +
         ", so its exact value is known only as an enclosure, which the bounds allow for.";
}

Tally tally_of(const Subject& subject, std::span<const Figure> figures,
               std::span<const Int128> numbers) {
  Assembly assembly(subject);
  for (std::size_t i = 0; i < figures.size(); ++i) {
    assembly.take(figures[i], numbers[i]);
  }
  return assembly.finish();
}

}  // namespace aggoracle::input::pushdown
