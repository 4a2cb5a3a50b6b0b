#include "plain_sum.hpp"

#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "plain_sum.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace aggoracle::bench::HWY_NAMESPACE {

double sum(std::span<const double> values) {
  namespace hn = hwy::HWY_NAMESPACE;
  const hn::ScalableTag<double> tag;
  const std::size_t lanes = hn::Lanes(tag);
  auto a = hn::Zero(tag);
  auto b = a;
  auto c = a;
  auto d = a;
  for (; values.size() >= 4 * lanes; values = values.subspan(4 * lanes)) {
    a = hn::Add(a, hn::LoadU(tag, values.data()));
    b = hn::Add(b, hn::LoadU(tag, &values[lanes]));
    c = hn::Add(c, hn::LoadU(tag, &values[2 * lanes]));
    d = hn::Add(d, hn::LoadU(tag, &values[3 * lanes]));
  }
  const auto all = hn::SumOfLanes(tag, hn::Add(hn::Add(a, b), hn::Add(c, d)));
  return std::accumulate(values.begin(), values.end(), hn::GetLane(all));
}

}  // namespace aggoracle::bench::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace aggoracle::bench {

HWY_EXPORT(sum);

double plain_sum(std::span<const double> values) { return HWY_DYNAMIC_DISPATCH(sum)(values); }

const char* instruction_set() {
  return hwy::TargetName(hwy::SupportedAndGeneratedTargets().front());
}

}  // namespace aggoracle::bench
#endif
