#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <variant>
#include <vector>

#include "aggoracle/moments.hpp"

namespace aggoracle::python {

/// Only the alternative matters, not its value.
using Element = std::variant<double, float, std::int8_t, std::int16_t, std::int32_t, std::int64_t,
                             Int128, std::uint8_t, std::uint16_t, std::uint32_t, std::uint64_t>;

/// Rows in memory that another library owns.
struct Chunk {
  const std::byte* data = nullptr;  ///< Null if every row is NULL.
  std::ptrdiff_t stride = 0;
  std::size_t size = 0;
  const std::uint8_t* valid_bytes = nullptr;
  const std::uint8_t* valid_bits = nullptr;
  std::size_t first_bit = 0;
};

struct Column {
  Element element;
  int scale = 0;
  std::vector<Chunk> chunks;
  std::vector<std::shared_ptr<void>> owners;  ///< They keep the chunks alive.
};

/// These touch no Python object, so they can run without the GIL.
Moments moments_of(const Column& x);
Moments moments_of(const Column& y, const Column& x);

}  // namespace aggoracle::python
