#include "exact/integers.hpp"

#include "exact/real.hpp"

namespace aggoracle::exact {

bool Integers::load(std::span<const double> values) {
  // Magnitudes order as their bits do. Taking 1 off turns zero into the largest, to be ignored.
  std::uint64_t least = UINT64_MAX;
  std::uint64_t most = 0;
  for (const double value : values) {
    const std::uint64_t bits = std::bit_cast<std::uint64_t>(value) << 1;
    least = std::min(least, bits - 1);
    most = std::max(most, bits);
  }
  const Real smallest(std::bit_cast<double>((least + 1) >> 1));
  const Real largest(std::bit_cast<double>(most >> 1));
  size_ = values.size();
  exponent_ = smallest.exponent;
  if (!largest.finite() || exponent_ < -max_power || largest.ceiling() - exponent_ >= limb_bits) {
    return false;
  }
  const double per_unit = power_of_two(-exponent_);
  for (std::size_t row = 0; row < values.size(); ++row) {
    values_[row] = static_cast<std::int64_t>(values[row] * per_unit);
  }
  return true;
}

bool Integers::load(std::span<const Int128> units) {
  size_ = units.size();
  exponent_ = 0;
  for (std::size_t row = 0; row < units.size(); ++row) {
    values_[row] = static_cast<std::int64_t>(units[row]);
    if (values_[row] != units[row]) {
      return false;
    }
  }
  return true;
}

template <bool Squares>
void Integers::add_sums(ColumnState& column) const {
  Uint128 magnitudes = 0;
  Uint128 negatives = 0;
  Uint128 squares = 0;
  Limb carries = 0;
  Limb bits = 0;
  for (const std::int64_t value : std::span(values_).first(size_)) {
    const auto sign = static_cast<Limb>(value >> (limb_bits - 1));
    const Limb size = (static_cast<Limb>(value) ^ sign) - sign;
    magnitudes += size;
    negatives += size & sign;
    if constexpr (Squares) {
      carries += __builtin_add_overflow(squares, Uint128{size} * size, &squares) ? 1 : 0;
    }
    bits |= size;
  }
  const auto [low, high] = limbs_of(squares);
  column.by_sign[0].add(static_cast<Int128>(magnitudes - negatives), exponent_);
  column.by_sign[1].add(static_cast<Int128>(negatives), exponent_);
  column.squares.add(Term<3>({low, high, carries}, 2 * exponent_).digits().trimmed());
  column.note_bits(bits, exponent_);
}

void Integers::add_sums(ColumnState& column, bool squares) const {
  squares ? add_sums<true>(column) : add_sums<false>(column);
}

void Integers::add_products(const Integers& other, Dyadic<5>& total) const {
  Int128 lows = 0;
  Int128 highs = 0;
  for (std::size_t row = 0; row < size_; ++row) {
    const Int128 product = Int128{values_[row]} * other.values_[row];
    lows += static_cast<Limb>(product);
    highs += product >> limb_bits;
  }
  total.add(highs, exponent_ + other.exponent_ + limb_bits);
  total.add(lows, exponent_ + other.exponent_);
}

}  // namespace aggoracle::exact
