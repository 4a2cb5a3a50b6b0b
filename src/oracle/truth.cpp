#include "oracle/truth.hpp"

#include <mpfr.h>
#include <algorithm>
#include <cmath>
#include <cstdint>

#include "oracle/aggregates/formula.hpp"
#include "oracle/answer.hpp"

namespace aggoracle::oracle {
namespace {

class BigFloat {
 public:
  /// Rounded toward zero and, if inexact, moved by one last place. So it is never mistaken for a
  /// double or for the midpoint of two.
  explicit BigFloat(const ExactValue& exact) {
    mpfr_init2(number_, precision);
    const mpq_class size = abs(exact.fraction);
    bool inexact = mpfr_set_q(number_, size.get_mpq_t(), MPFR_RNDZ) != 0;
    if (exact.rooted && mpfr_sqrt(number_, number_, MPFR_RNDZ) != 0) {
      inexact = true;
    }
    if (inexact && mpfr_min_prec(number_) < mpfr_get_prec(number_)) {
      mpfr_nextabove(number_);
    }
    if (exact.fraction < 0) {
      mpfr_neg(number_, number_, MPFR_RNDN);
    }
  }
  BigFloat(const BigFloat&) = delete;
  BigFloat& operator=(const BigFloat&) = delete;
  ~BigFloat() { mpfr_clear(number_); }

  [[nodiscard]] double to_double() const { return mpfr_get_d(number_, MPFR_RNDN); }
  [[nodiscard]] Real to_real() const {
    mpz_class digits;
    const auto exponent = static_cast<int>(mpfr_get_z_2exp(digits.get_mpz_t(), number_));
    digits >>= precision - 126;
    const Int128 head =
        Int128{mpz_getlimbn(digits.get_mpz_t(), 1)} << 64 | mpz_getlimbn(digits.get_mpz_t(), 0);
    return sgn(digits) == 0 ? 0 : ldexp(sgn(digits) * Real::of(head), exponent + precision - 126);
  }

 private:
  static constexpr int precision = 512;
  mpfr_t number_;
};

}  // namespace

Real to_real(const mpq_class& fraction) { return BigFloat({fraction}).to_real(); }

Truth::Truth(const Problem& problem) : problem_(problem) {
  const Shape shape = problem.traits().shape;
  if (const auto approximate = problem.formula().approximate) {
    value_ = approximate(problem);
    // A sum is rounded to odd, so it compares with doubles as the exact sum does.
    doubt_ = shape == Shape::sum || shape == Shape::count ? 0 : ldexp(abs(value_), -60);
    nearest_ = static_cast<double>(value_ - doubt_);
    if (nearest_ == static_cast<double>(value_ + doubt_)) {
      return;
    }
  }
  const BigFloat precise(problem.formula().exact(problem));
  value_ = precise.to_real();
  doubt_ = ldexp(abs(value_), -62);
  nearest_ = precise.to_double();
}

std::string Truth::digits(int places) const {
  const ExactValue exact = problem_.formula().exact(problem_);
  if (exact.enclosed) {
    return "";
  }
  const int leading = value_ == 0 ? 0 : static_cast<int>(std::floor(ilogb(value_) * std::log10(2)));
  int shown = std::max(39 - leading, places + 5);
  mpz_class units;
  mpz_ui_pow_ui(units.get_mpz_t(), 10, exact.rooted ? 2UL * shown : shown);
  const mpq_class scaled = abs(exact.fraction) * units;
  units = scaled;
  const bool ends = scaled == units && (!exact.rooted || mpz_perfect_square_p(units.get_mpz_t()));
  std::string text = (exact.rooted ? mpz_class(sqrt(units)) : units).get_str();
  text.insert(0, std::max(shown + 1 - static_cast<int>(text.size()), 0), '0');
  for (; ends && shown > places && text.back() == '0'; --shown) {
    text.pop_back();
  }
  text.insert(text.size() - shown, shown > 0 ? "." : "");
  return value_ < 0 ? "-" + text : text;
}

Real Truth::distance(const Answer& answer) const {
  if (!is_decimal(answer)) {
    const Real gap = abs(answer.value - value_);
    if (gap > doubt_ || doubt_ == 0) {
      return gap;
    }
  }
  const ExactValue exact = problem_.formula().exact(problem_);
  const mpq_class given = fraction_of(answer);
  if (!exact.rooted) {
    return given == exact.fraction ? 0 : to_real(abs(given - exact.fraction));
  }
  const Real sizes = abs(to_real(given)) + abs(value_);
  if (sgn(given) * sgn(exact.fraction) <= 0) {
    return sizes;
  }
  return to_real(abs(given * given - abs(exact.fraction))) / sizes;
}

}  // namespace aggoracle::oracle
