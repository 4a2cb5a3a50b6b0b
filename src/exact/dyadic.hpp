#pragma once

#include <gmp.h>

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "aggoracle/moments.hpp"

namespace aggoracle::exact {

using Limb = mp_limb_t;
__extension__ using Uint128 = unsigned __int128;
constexpr int limb_bits = 64;
static_assert(GMP_NUMB_BITS == limb_bits);

/// A borrowed number: ±(the sum of limbs[i] * 2^(64 * (low + i))).
struct Digits {
  const Limb* limbs = nullptr;
  int size = 0;
  int low = 0;
  bool negative = false;

  [[nodiscard]] Digits operator-() const { return {limbs, size, low, !negative}; }

  /// Without zero limbs at either end, so that each number has one form.
  [[nodiscard]] Digits trimmed() const {
    int first = 0;
    int last = size;
    while (last > 0 && limbs[last - 1] == 0) {
      --last;
    }
    if (last == 0) {
      return {};
    }
    while (limbs[first] == 0) {
      ++first;
    }
    return {limbs + first, last - first, low + first, negative};
  }

  [[nodiscard]] int sign() const {
    if (trimmed().size == 0) {
      return 0;
    }
    return negative ? -1 : 1;
  }
};

/// ±magnitude * 2^exponent, shifted so that it lines up with the limbs of every other number.
template <std::size_t Size>
class Term {
 public:
  Term(const std::array<Limb, Size>& magnitude, int exponent, bool negative = false)
      : low_(exponent >> 6), negative_(negative) {
    const int shift = exponent & (limb_bits - 1);
    Limb spill = 0;
#pragma GCC unroll 4
    for (std::size_t i = 0; i < Size; ++i) {
      limbs_[i] = magnitude[i] << shift | spill;
      spill = magnitude[i] >> 1 >> (limb_bits - 1 - shift);
    }
    limbs_[Size] = spill;
  }

  [[nodiscard]] Digits digits() const { return {limbs_.data(), Size + 1, low_, negative_}; }

 private:
  std::array<Limb, Size + 1> limbs_;
  int low_;
  bool negative_;
};

inline std::array<Limb, 2> limbs_of(Uint128 magnitude) {
  return {static_cast<Limb>(magnitude), static_cast<Limb>(magnitude >> limb_bits)};
}

inline Uint128 magnitude(Int128 value) {
  return value < 0 ? -static_cast<Uint128>(value) : static_cast<Uint128>(value);
}

/// value * 2^exponent.
inline Term<2> term_of(Int128 value, int exponent) {
  return {limbs_of(magnitude(value)), exponent, value < 0};
}

/// An exact binary fraction. It stores only the window of limbs that its terms have touched, so
/// ordinary sums fit in `Inline` limbs and need no allocation.
template <int Inline>
class Dyadic {
 public:
  Dyadic() = default;
  explicit Dyadic(Digits value) { add(value); }
  Dyadic(const Dyadic& other) : Dyadic(other.digits()) {}
  Dyadic(Dyadic&& other) noexcept { swap(other); }
  Dyadic& operator=(Dyadic other) noexcept {
    swap(other);
    return *this;
  }
  ~Dyadic() { release(); }

  [[nodiscard]] Digits digits() const {
    return {on_heap() ? storage_.heap : storage_.local.data(), size_, low_, negative_};
  }

  /// The term must not be a view of this number.
  [[gnu::always_inline]] void add(Digits term) {
    if (term.size == 0) {
      return;
    }
    if (size_ == 0) {
      std::copy_n(term.limbs, term.size, start(term.size, term.low, term.negative));
      return;
    }
    if (term.low < low_ || term.low + term.size > low_ + size_) [[unlikely]] {
      widen(term.low, term.low + term.size);
    }
    if (term.negative == negative_) {
      add_magnitude(term);
    } else {
      subtract_magnitude(term);
    }
  }

  /// Adds value * 2^exponent.
  void add(Int128 value, int exponent) {
    if (value != 0) {
      add(term_of(value, exponent).digits().trimmed());
    }
  }

  static Dyadic product(Digits a, Digits b) {
    Dyadic result;
    if (a.size < b.size) {
      std::swap(a, b);
    }
    if (b.size > 0) {
      Limb* limbs = result.start(a.size + b.size, a.low + b.low, a.negative != b.negative);
      mpn_mul(limbs, a.limbs, a.size, b.limbs, b.size);
    }
    return result;
  }

  /// a / b to more than 64 bits, rounded to odd. Both are trimmed, and neither is zero.
  static Dyadic quotient(Digits a, Digits b) {
    const int padding = std::max(0, b.size + 2 - a.size);
    Dyadic rest(a);
    rest.widen(a.low - padding, a.low);
    Dyadic result;
    Limb* limbs =
        result.start(rest.size_ - b.size + 1, rest.low_ - b.low, a.negative != b.negative);
    mpn_tdiv_qr(limbs, rest.data(), 0, rest.data(), rest.size_, b.limbs, b.size);
    limbs[0] |= mpn_zero_p(rest.data(), b.size) != 0 ? 0 : 1;
    return result;
  }

 private:
  union Storage {
    Storage() : heap(nullptr) {}  // Clearing every limb would cost as much as a small sum.
    std::array<Limb, Inline> local;
    Limb* heap;
  };

  [[nodiscard]] bool on_heap() const { return size_ > Inline; }
  Limb* data() { return on_heap() ? storage_.heap : storage_.local.data(); }

  void release() {
    if (on_heap()) {
      delete[] storage_.heap;
    }
  }

  void swap(Dyadic& other) noexcept {
    std::swap(storage_, other.storage_);
    std::swap(size_, other.size_);
    std::swap(low_, other.low_);
    std::swap(negative_, other.negative_);
  }

  /// Gives an empty number its first window, for the caller to fill.
  Limb* start(int size, int low, bool negative) {
    if (size > Inline) {
      storage_.heap = new Limb[size];
    }
    size_ = static_cast<std::int16_t>(size);
    low_ = static_cast<std::int16_t>(low);
    negative_ = negative;
    return data();
  }

  /// Makes the window take in the limbs from `low` up to `end`.
  [[gnu::noinline]] void widen(int low, int end) {
    low = std::min<int>(low, low_);
    const int size = std::max(end, low_ + size_) - low;
    Dyadic wider;
    Limb* limbs = wider.start(size, low, negative_);
    const Limb* old = data();
    for (int i = 0, from = low - low_; i < size; ++i, ++from) {
      limbs[i] = from >= 0 && from < size_ ? old[from] : 0;
    }
    swap(wider);
  }

  [[gnu::always_inline]] void add_magnitude(Digits term) {
    Limb* limbs = data();
    int at = term.low - low_;
    bool carry = false;
#pragma GCC unroll 4
    for (int i = 0; i < term.size; ++i, ++at) {
      Limb sum = 0;
      const bool first = __builtin_add_overflow(limbs[at], term.limbs[i], &sum);
      const bool second = __builtin_add_overflow(sum, Limb{carry}, &limbs[at]);
      carry = first | second;
    }
    for (; carry && at < size_; ++at) {
      carry = ++limbs[at] == 0;
    }
    if (carry) [[unlikely]] {
      widen(low_, low_ + size_ + 1);
      data()[at] = 1;
    }
  }

  [[gnu::always_inline]] void subtract_magnitude(Digits term) {
    Limb* limbs = data();
    int at = term.low - low_;
    bool borrow = false;
#pragma GCC unroll 4
    for (int i = 0; i < term.size; ++i, ++at) {
      Limb difference = 0;
      const bool first = __builtin_sub_overflow(limbs[at], term.limbs[i], &difference);
      const bool second = __builtin_sub_overflow(difference, Limb{borrow}, &limbs[at]);
      borrow = first | second;
    }
    for (; borrow && at < size_; ++at) {
      borrow = limbs[at]-- == 0;
    }
    if (borrow) {
      mpn_neg(limbs, limbs, size_);
      negative_ = !negative_;
    }
  }

  Storage storage_;
  std::int16_t size_ = 0;
  std::int16_t low_ = 0;
  bool negative_ = false;
};

/// For intermediate results: room for the product of two ordinary sums.
using Scratch = Dyadic<10>;

}  // namespace aggoracle::exact
