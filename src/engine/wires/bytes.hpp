#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <string>
#include <string_view>

#include "engine/connection.hpp"

namespace aggoracle::engine {

static_assert(std::endian::native == std::endian::little);

template <typename Value>
Value swapped(Value value) {
  auto bytes = std::bit_cast<std::array<char, sizeof value>>(value);
  std::ranges::reverse(bytes);
  return std::bit_cast<Value>(bytes);
}

template <typename Value>
void put(std::string& bytes, Value value) {
  bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
}

/// The element at `index` of an array that need not be aligned.
template <typename Value>
Value element(const void* array, std::size_t index = 0) {
  Value value;
  std::memcpy(&value, static_cast<const char*>(array) + index * sizeof value, sizeof value);
  return value;
}

class Truncated : public EngineFailure {
 public:
  Truncated() : EngineFailure("the engine's answer is cut short or malformed") {}
};

/// Reads from the front of some bytes. Throws Truncated at their end.
class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes) : rest_(bytes) {}

  [[nodiscard]] std::size_t left() const { return rest_.size(); }

  std::string_view take(std::size_t count, std::size_t width = 1) {
    if (count > rest_.size() / width) {
      throw Truncated();
    }
    const std::string_view taken = rest_.substr(0, count * width);
    rest_.remove_prefix(taken.size());
    return taken;
  }

  template <typename Value>
  Value get() {
    return element<Value>(take(sizeof(Value)).data());
  }

  template <typename Value>
  Value get_big_endian() {
    return swapped(get<Value>());
  }

 private:
  std::string_view rest_;
};

}  // namespace aggoracle::engine
