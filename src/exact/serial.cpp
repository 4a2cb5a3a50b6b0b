// The serial form of Moments. docs/library.md gives the layout.
#include <zlib.h>

#include <string>
#include <vector>

#include "aggoracle/error.hpp"
#include "aggoracle/moments.hpp"
#include "exact/state.hpp"

namespace aggoracle {
namespace exact {
namespace {

// Every version keeps this frame, so that damage is never mistaken for a newer release.
constexpr std::string_view magic = "AGGM";
constexpr std::uint64_t version = 1;
constexpr int checksum_bytes = 4;

// 2^64 products of doubles lie between 2^-2148 and 2^2112.
constexpr int lowest_limb = -34;
constexpr int end_limb = 34;

[[noreturn]] void refuse(const std::string& why) {
  throw InputError("cannot read serialized moments: " + why);
}

void require(bool holds) {
  if (!holds) {
    refuse("they are corrupt (no rows have these sums)");
  }
}

std::uint64_t checksum(std::string_view bytes) {
  return crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

class Writer {
 public:
  std::string bytes;

  void fixed(std::uint64_t value, int size) {
    for (int i = 0; i < size; ++i, value >>= 8) {
      bytes.push_back(static_cast<char>(value));
    }
  }

  void count(std::uint64_t value) {
    for (; value >= 0x80; value >>= 7) {
      fixed(value | 0x80, 1);
    }
    fixed(value, 1);
  }

  void integer(std::int64_t value) { count(value < 0 ? -2 * value - 1 : 2 * value); }

  void number(Digits digits) {
    digits = digits.trimmed();
    integer(digits.negative ? -digits.size : digits.size);
    integer(digits.low);
    for (int i = 0; i < digits.size; ++i) {
      fixed(digits.limbs[i], sizeof(Limb));
    }
  }

  void column(const ColumnState& state) {
    integer(state.scale);
    integer(state.grain);
    count(state.nans);
    for (const int sign : {0, 1}) {
      count(state.infinities[sign]);
      number(state.by_sign[sign].digits());
    }
    number(state.squares.digits());
  }
};

class Reader {
 public:
  explicit Reader(std::string_view bytes) : rest_(bytes) {}

  [[nodiscard]] std::size_t left() const { return rest_.size(); }

  std::string_view take(std::size_t size) {
    if (size > rest_.size()) {
      refuse("they are truncated");
    }
    const std::string_view taken = rest_.substr(0, size);
    rest_.remove_prefix(size);
    return taken;
  }

  std::uint64_t fixed(int size) {
    std::uint64_t value = 0;
    int shift = 0;
    for (const char byte : take(size)) {
      value |= std::uint64_t{static_cast<unsigned char>(byte)} << shift;
      shift += 8;
    }
    return value;
  }

  std::uint64_t count() {
    std::uint64_t value = 0;
    for (int shift = 0;; shift += 7) {
      require(shift < limb_bits);
      const std::uint64_t byte = fixed(1);
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) {
        return value;
      }
    }
  }

  int integer(int least, int most) {
    const std::uint64_t code = count();
    const auto value = static_cast<std::int64_t>(code % 2 == 0 ? code / 2 : ~(code / 2));
    require(least <= value && value <= most);
    return static_cast<int>(value);
  }

  template <int Inline>
  void number(Dyadic<Inline>& total) {
    const int signed_size = integer(lowest_limb - end_limb, end_limb - lowest_limb);
    const int size = std::abs(signed_size);
    const int low = integer(lowest_limb, end_limb - size);
    std::vector<Limb> limbs(size);
    for (Limb& limb : limbs) {
      limb = fixed(sizeof(Limb));
    }
    total.add({limbs.data(), size, low, signed_size < 0});
  }

  void column(ColumnState& state, std::uint64_t n) {
    state.scale = integer(real_scale, max_scale);
    state.grain = integer(limb_bits * lowest_limb, ColumnSummary::any_grain);
    state.nans = count();
    for (const int sign : {0, 1}) {
      state.infinities[sign] = count();
      number(state.by_sign[sign]);
    }
    number(state.squares);
    const Scratch sum = state.abs_sum();
    require(state.could_hold(n) &&
            scatter(n, state.squares.digits(), sum.digits(), sum.digits()).digits().sign() >= 0);
  }

 private:
  std::string_view rest_;
};

std::string_view checked_body(std::string_view bytes) {
  if (!magic.starts_with(bytes.substr(0, magic.size()))) {
    refuse("they are corrupt or something else (they do not start with \"AGGM\")");
  }
  Reader frame(bytes);
  frame.take(magic.size());
  const std::uint64_t their_version = frame.count();
  const std::string_view body = frame.take(frame.count());
  const std::uint64_t expected = checksum(bytes.substr(0, bytes.size() - frame.left()));
  if (frame.fixed(checksum_bytes) != expected) {
    refuse("they are corrupt (the checksum does not match)");
  }
  if (frame.left() > 0) {
    refuse("they are corrupt (other bytes follow the checksum)");
  }
  if (their_version > version) {
    refuse("they come from a newer release of aggoracle (format " + std::to_string(their_version) +
           "; this release reads format " + std::to_string(version) + ")");
  }
  return body;
}

}  // namespace
}  // namespace exact

std::string Moments::serialize() const {
  const exact::State& state = exact::State::of(*this);
  exact::Writer body;
  body.count(state.n);
  body.count(state.nulls);
  if (state.n > 0) {
    body.column(state.x);
  }
  if (state.paired()) {
    body.column(state.pair->y);
    body.number(state.pair->products.digits());
  }
  exact::Writer frame{std::string(exact::magic)};
  frame.count(exact::version);
  frame.count(body.bytes.size());
  frame.bytes += body.bytes;
  frame.fixed(exact::checksum(frame.bytes), exact::checksum_bytes);
  return std::move(frame.bytes);
}

Moments Moments::deserialize(std::string_view bytes) {
  exact::Reader body(exact::checked_body(bytes));
  Moments moments;
  exact::State& state = exact::State::to_change(moments);
  state.n = body.count();
  state.nulls = body.count();
  if (state.n > 0) {
    body.column(state.x, state.n);
  }
  if (body.left() > 0) {
    state.pair = std::make_unique<exact::PairState>();
    body.column(state.pair->y, state.n);
    body.number(state.pair->products);
  }
  exact::require(moments.serialize() == bytes);
  return moments;
}

}  // namespace aggoracle
