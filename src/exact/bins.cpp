#include "exact/bins.hpp"

#include "exact/kernels.hpp"
#include "exact/real.hpp"
#include "exact/rows.hpp"

namespace aggoracle::exact {
namespace {

constexpr unsigned exponent_fields = 2048;
constexpr Limb hidden_bit = Limb{1} << Real::fraction_bits;

/// A double's sign and exponent field.
Limb head_of(double value) { return std::bit_cast<Limb>(value) >> Real::fraction_bits; }

Limb normal_mantissa(double value) { return std::bit_cast<Limb>(value) % hidden_bit | hidden_bit; }

int exponent_of(std::size_t field) { return static_cast<int>(field) + Real::min_exponent - 1; }

}  // namespace

template <bool Squares>
void ColumnBins::add(std::span<const double> values, ColumnState& column) {
  const auto add_one = [&](double value) __attribute__((always_inline)) {
    const Limb head = head_of(value);
    const Limb size = normal_mantissa(value) << head % exponents_in_a_bin;
    const std::size_t index = head / exponents_in_a_bin;
    Limb sum = sums_[index] + size;
    if (sum >= closed) [[unlikely]] {
      if (!reopen(index, value, column)) {
        return;
      }
      sum = size;
    }
    sums_[index] = sum;
    // Sizes are below 2^56 and their sum below 2^63, so their squares stay below 2^119.
    if constexpr (Squares) {
      squares_[index] += Uint128{size} * size;
    }
  };
  constexpr std::size_t line = 8;
  for (; values.size() >= line; values = values.subspan(line)) {
    prefetch_after(values.data());
#pragma GCC unroll 8
    for (std::size_t row = 0; row < line; ++row) {
      add_one(values[row]);
    }
  }
  std::ranges::for_each(values, add_one);
}

void ColumnBins::add(std::span<const double> values, bool squares, ColumnState& column) {
  squares ? add<true>(values, column) : add<false>(values, column);
}

bool ColumnBins::reopen(std::size_t index, double value, ColumnState& column) {
  flush(index, column);
  const std::size_t field = index * exponents_in_a_bin % exponent_fields;
  const bool plain = field > 0 && field + exponents_in_a_bin < exponent_fields &&
                     exponent_of(field) >= column.grain;
  if (!plain) {
    add_value(column, value);
  }
  return plain;
}

void ColumnBins::flush(std::size_t index, ColumnState& column) {
  if (const Limb sum = std::exchange(sums_[index], closed) % closed; sum != 0) {
    const std::size_t head = index * exponents_in_a_bin;
    const int exponent = exponent_of(head % exponent_fields);
    column.by_sign[head / exponent_fields].add(sum, exponent);
    if (const Uint128 squares = std::exchange(squares_[index], 0); squares != 0) {
      column.squares.add(static_cast<Int128>(squares), 2 * exponent);
    }
  }
}

void ColumnBins::flush(ColumnState& column) {
  for (std::size_t index = 0; index < count; ++index) {
    flush(index, column);
  }
}

void ProductBins::add(std::span<const double> y, std::span<const double> x, Dyadic<5>& total) {
  for (std::size_t row = 0; row < x.size(); ++row) {
    const Real a(y[row]);
    const Real b(x[row]);
    if (!a.finite() || !b.finite()) [[unlikely]] {
      continue;
    }
    const unsigned steps = a.exponent + b.exponent - 2 * Real::min_exponent;
    const std::size_t index = steps / exponents_in_a_bin * 2 + (a.negative != b.negative ? 1 : 0);
    bins_[index] += Uint128{a.mantissa << steps % exponents_in_a_bin} * b.mantissa;
    if (bins_[index] >> 126 != 0) [[unlikely]] {
      flush(index, total);
    }
  }
}

void ProductBins::flush(std::size_t index, Dyadic<5>& total) {
  const auto sum = static_cast<Int128>(std::exchange(bins_[index], 0));
  const int steps = static_cast<int>(index / 2) * exponents_in_a_bin;
  total.add(index % 2 == 0 ? sum : -sum, steps + 2 * Real::min_exponent);
}

void ProductBins::flush(Dyadic<5>& total) {
  for (std::size_t index = 0; index < bins_.size(); ++index) {
    flush(index, total);
  }
}

}  // namespace aggoracle::exact
