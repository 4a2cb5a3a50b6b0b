#include <gmock/gmock.h>

#include <aggoracle/oracle.hpp>
#include <numeric>
#include <vector>

namespace {

using aggoracle::Aggregate;

/// Matches an answer that rounding can explain, and says why if it cannot.
MATCHER_P2(IsAggregateOf, aggregate, values,
           std::string(negation ? "is not" : "is") + " an admissible " +
               std::string(aggoracle::name(aggregate))) {
  aggoracle::Moments moments;
  moments.add(values);
  const aggoracle::Judgement judgement = aggoracle::judge(aggregate, moments, arg);
  *result_listener << aggoracle::explain(aggregate, arg, judgement).reason;
  return judgement.verdict != aggoracle::Verdict::anomaly;
}

const std::vector<double> prices{0.1, 0.2, 0.3, 1e-12};

TEST(Sum, IsRightInEitherOrder) {
  EXPECT_THAT(std::accumulate(prices.begin(), prices.end(), 0.0),
              IsAggregateOf(Aggregate::sum, prices));
  EXPECT_THAT(std::accumulate(prices.rbegin(), prices.rend(), 0.0),
              IsAggregateOf(Aggregate::sum, prices));
}

TEST(Sum, IsWrongWithoutItsSmallestRow) {
  EXPECT_THAT(0.1 + 0.2 + 0.3, testing::Not(IsAggregateOf(Aggregate::sum, prices)));
}

}  // namespace
