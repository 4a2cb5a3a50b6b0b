#include "oracle/interval.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <cstdint>
#include <tuple>

// MPFR declares its functions for intmax_t only after <cstdint>.
#include <mpfr.h>

#include "reference/random.hpp"

namespace aggoracle::oracle {
namespace {

using reference::Random;
using Binary = int (*)(mpfr_ptr, mpfr_srcptr, mpfr_srcptr, mpfr_rnd_t);

struct Big {
  explicit Big(Real value = 0, mpfr_prec_t bits = 64) {
    mpfr_init2(number, bits);
    mpfr_set_uj_2exp(number, value.digits(), value == 0 ? 0 : ilogb(value) - 63, MPFR_RNDN);
    mpfr_setsign(number, number, value < 0, MPFR_RNDN);
  }
  Big(const Big&) = delete;
  Big& operator=(const Big&) = delete;
  ~Big() { mpfr_clear(number); }

  [[nodiscard]] int compare(Real other) const {
    return isinf(other) ? (other > 0 ? -1 : 1) : mpfr_cmp(number, Big(other).number);
  }

  mpfr_t number;
};

/// Long runs of ones and zeros bring out carries and ties.
Real draw(Random& random, int around = 0) {
  std::uint64_t digits = random.bits();
  if (random.chance(0.6)) {
    digits = UINT64_MAX << random.below(64);
    digits ^= std::uint64_t{1} << random.below(64);
    digits = random.chance(0.5) ? ~digits | std::uint64_t{1} << 63 : digits;
  }
  const int exponent = around + random.between(-130, 5);
  return random.chance(0.02) ? 0 : Real::of(random.chance(0.5), digits, exponent);
}

TEST(Real, RoundsEveryOperationAsMpfrDoesAt64Bits) {
  Random random(1);
  for (int trial = 0; trial < 100'000; ++trial) {
    const int around = random.between(-1150, 1150);
    const Real a = draw(random, around);
    const Real b = draw(random, around);
    Big due;
    const auto gives = [&](Binary operation, Real result) {
      operation(due.number, Big(a).number, Big(b).number, MPFR_RNDN);
      return due.compare(result) == 0;
    };
    ASSERT_TRUE(gives(mpfr_add, a + b) && gives(mpfr_sub, a - b) && gives(mpfr_mul, a * b))
        << trial;
    ASSERT_TRUE(b == 0 || gives(mpfr_div, a / b)) << trial;
    const int order = Big(a).compare(b);
    ASSERT_EQ(std::tuple(a < b, a <= b, a == b), std::tuple(order < 0, order <= 0, order == 0))
        << trial;
    ASSERT_EQ(rounded_up(a), mpfr_get_d(Big(a).number, MPFR_RNDU)) << trial;
    ASSERT_EQ(enlarged(a, trial % 64), a + ldexp(a, -(trial % 64))) << trial;
    const Real neighbour = trial % 2 == 0 ? above(a) : below(a);
    Big next(a);
    (trial % 2 == 0 ? mpfr_nextabove : mpfr_nextbelow)(next.number);
    ASSERT_TRUE(a == 0 ? neighbour == 0 : next.compare(neighbour) == 0) << trial;
    ASSERT_EQ(static_cast<double>(a), mpfr_get_d(Big(a).number, MPFR_RNDN)) << trial;
    ASSERT_EQ(static_cast<double>(Real(static_cast<double>(a))), static_cast<double>(a)) << trial;
    mpfr_sqrt(due.number, Big(abs(a)).number, MPFR_RNDN);
    ASSERT_EQ(due.compare(sqrt(abs(a))), 0) << trial;
    const Real near_one = ldexp(a, 70 - around);
    mpfr_floor(due.number, Big(near_one).number);
    ASSERT_EQ(due.compare(floor(near_one)), 0) << trial;
  }
}

TEST(Real, FindsRootsThatAreNearlyTies) {
  Random random(3);
  for (int trial = 0; trial < 20'000; ++trial) {
    const Real root = abs(draw(random));
    for (const Real square : {root * root, root * above(root), below(root * above(root))}) {
      Big due;
      mpfr_sqrt(due.number, Big(square).number, MPFR_RNDN);
      ASSERT_EQ(due.compare(sqrt(square)), 0) << trial;
    }
  }
}

TEST(Real, HasInfinitiesAndNan) {
  const Real infinity = 1 / Real(0);
  EXPECT_EQ(static_cast<double>(-infinity + 1e300), -HUGE_VAL);
  EXPECT_TRUE(isnan(infinity * 0));
  EXPECT_FALSE(infinity * 0 < infinity);
  EXPECT_FALSE(infinity - infinity <= infinity || infinity - infinity == infinity - infinity);
  EXPECT_EQ(1 / infinity, 0);
  EXPECT_EQ(Real(-0.0) * -1, 0);
  EXPECT_EQ(infinity + infinity, infinity);
  EXPECT_LT(pow(Real(1e308), 100), infinity);
  EXPECT_EQ(Real::of(-(Int128{1} << 100) - 1), -0x1p100);
}

TEST(Interval, HoldsTheResultForEveryChoiceOfMembers) {
  Random random(2);
  for (int trial = 0; trial < 20'000; ++trial) {
    const auto with_member = [&](Real member) {
      const Real one = random.chance(0.5) ? member : draw(random);
      const Real other = random.chance(0.5) ? member : draw(random);
      return Interval{std::min({member, one, other}), std::max({member, one, other})};
    };
    const Real x = draw(random);
    const Real y = draw(random);
    const Interval a = with_member(x);
    const Interval b = with_member(y);
    Big due(0, 1024);
    const auto holds = [&](const Interval& result) {
      return due.compare(result.low) >= 0 && due.compare(result.high) <= 0;
    };
    const auto holds_result = [&](const Interval& result, Binary operation, Real second) {
      operation(due.number, Big(x).number, Big(second).number, MPFR_RNDN);
      return holds(result);
    };
    ASSERT_TRUE(holds_result(a + b, mpfr_add, y)) << trial;
    ASSERT_TRUE(holds_result(a - b, mpfr_sub, y)) << trial;
    ASSERT_TRUE(holds_result(a * b, mpfr_mul, y)) << trial;
    ASSERT_TRUE(y == 0 || holds_result(a / b, mpfr_div, y)) << trial;
    ASSERT_TRUE(holds_result(square(a), mpfr_mul, x)) << trial;
    ASSERT_TRUE(holds_result(a.widened(abs(y)), mpfr_add, y)) << trial;
    ASSERT_TRUE(holds_result(a.perturbed(0x1p-40, 0), mpfr_mul, 1 - 0x1p-40)) << trial;
    mpfr_sqrt(due.number, Big(abs(x)).number, MPFR_RNDN);
    ASSERT_TRUE(holds(root(abs(a)))) << trial;
    ASSERT_TRUE((-a).holds(-x) && floor(a).holds(floor(x)) && hull(a, b).holds(y)) << trial;
  }
}

TEST(Interval, IsTightAndSurvivesADivisorThatHoldsZero) {
  const Interval third = Interval{1, 1} / Interval{-3, -3};
  EXPECT_LT(third.high - third.low, 0x1p-63);
  const Interval anything = Interval{1, 2} / Interval{-1, 1};
  EXPECT_TRUE(anything.holds(-1e308) && anything.holds(1e308));
  EXPECT_EQ((anything * Interval{0, 0}).magnitude(), 0);
}

}  // namespace
}  // namespace aggoracle::oracle
