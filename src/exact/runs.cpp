#include "exact/runs.hpp"

#include <string>

#include "aggoracle/error.hpp"
#include "exact/rows.hpp"

namespace aggoracle::exact {
namespace {

int scale_of(const Values& values) { return values.units.empty() ? real_scale : values.scale; }

bool is_valid(const Values& values, std::size_t row) {
  return values.valid.empty() || values.valid[row] != 0;
}

template <class Visit>
void visit_numbers(const Values& values, Visit visit) {
  if (values.units.empty()) {
    visit(values.reals);
  } else {
    visit(values.units);
  }
}

}  // namespace

std::size_t checked_size(const Values& values) {
  const std::size_t size = values.reals.size() + values.units.size();
  if (!values.reals.empty() && !values.units.empty()) {
    throw InputError("a column holds doubles or units, not both");
  }
  if (!values.valid.empty() && values.valid.size() != size) {
    throw InputError("a column of " + std::to_string(size) + " values has " +
                     std::to_string(values.valid.size()) + " validity flags");
  }
  if (values.scale < 0 || values.scale > max_scale) {
    throw InputError("a decimal's scale must be from 0 to " + std::to_string(max_scale) + ", not " +
                     std::to_string(values.scale));
  }
  return size;
}

std::size_t checked_size(const Values& y, const Values& x) {
  const std::size_t y_size = checked_size(y);
  const std::size_t x_size = checked_size(x);
  if (y_size != x_size) {
    throw InputError("the columns differ in length: y has " + std::to_string(y_size) +
                     " rows and x has " + std::to_string(x_size));
  }
  return x_size;
}

void add_run(State& state, const Values& x) {
  if (checked_size(x) == 0) {
    return;
  }
  state.expect(scale_of(x));
  visit_numbers(x, [&](auto xs) {
    for (std::size_t row = 0; row < xs.size(); ++row) {
      if (is_valid(x, row)) {
        add_value(state.x, xs[row]);
        ++state.n;
      } else {
        ++state.nulls;
      }
    }
  });
}

void add_run(State& state, const Values& y, const Values& x) {
  if (checked_size(y, x) == 0) {
    return;
  }
  state.expect(scale_of(y), scale_of(x));
  visit_numbers(y, [&](auto ys) {
    visit_numbers(x, [&](auto xs) {
      for (std::size_t row = 0; row < xs.size(); ++row) {
        if (is_valid(y, row) && is_valid(x, row)) {
          add_value(state.pair->y, ys[row]);
          add_value(state.x, xs[row]);
          add_product(*state.pair, ys[row], xs[row]);
          ++state.n;
        } else {
          ++state.nulls;
        }
      }
    });
  });
}

}  // namespace aggoracle::exact
