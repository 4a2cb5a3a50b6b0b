#include "engine/wires/duckdb_vectors.hpp"

#include <cmath>
#include <functional>
#include <limits>

#include "engine/columns.hpp"
#include "engine/wires/bytes.hpp"
#include "engine/wires/rows.hpp"

namespace aggoracle::engine::duck {
namespace {

using table::Kind;

/// The rows of one vector.
struct Rows {
  const void* data;
  const std::uint64_t* valid;  ///< Null if all are.
  std::size_t count;

  [[nodiscard]] bool is_null(std::size_t row) const {
    return valid != nullptr && (valid[row / 64] >> row % 64 & 1) == 0;
  }

  /// What DuckDB keeps in a NULL row is undefined, and is not read.
  template <typename Stored, typename Value, typename Convert = std::identity>
  void append_to(std::vector<Value>& values, Convert convert = {}) const {
    const auto* stored = static_cast<const Stored*>(data);
    if constexpr (std::is_same_v<Convert, std::identity>) {
      if (valid == nullptr) {
        values.insert(values.end(), stored, stored + count);
        return;
      }
    }
    for (std::size_t row = 0; row < count; ++row) {
      is_null(row) ? values.emplace_back() : values.emplace_back(convert(stored[row]));
    }
  }
};

/// DuckDB aligns its widest integers as it does their halves.
struct Halves {
  std::uint64_t low;
  std::int64_t high;

  explicit(false) operator Int128() const { return Int128{high} << 64 | low; }
};

std::string_view view_of(const String& text) {
  const char* inside = reinterpret_cast<const char*>(&text) + sizeof text.length;
  return {text.length <= String::longest_inline ? inside : text.pointer, text.length};
}

/// The largest count, with either sign, stands for infinity.
template <typename Ticks>
void append_times(const Rows& rows, Int128 factor, int scale, table::Column& column) {
  rows.append_to<Ticks>(column.reals, [&](Ticks ticks) {
    constexpr Ticks most = std::numeric_limits<Ticks>::max();
    return ticks == most    ? HUGE_VAL
           : ticks == -most ? -HUGE_VAL
                            : seconds_of(ticks * factor, scale);
  });
}

void append_values(const Rows& rows, const Layout& layout, table::Column& column) {
  switch (layout.storage) {
    case Type::binary64:
      return rows.append_to<double>(column.reals);
    case Type::binary32:
      return rows.append_to<float>(column.reals);
    case Type::varchar:
      return rows.append_to<String>(column.texts, [](const String& text) { return view_of(text); });
    case Type::date:
      return append_times<std::int32_t>(rows, seconds_a_day, 0, column);
    case Type::int8:
      return rows.append_to<std::int8_t>(column.units);
    case Type::int16:
      return rows.append_to<std::int16_t>(column.units);
    case Type::int32:
      return rows.append_to<std::int32_t>(column.units);
    case Type::int64:
      return layout.tick_scale ? append_times<std::int64_t>(rows, 1, *layout.tick_scale, column)
                               : rows.append_to<std::int64_t>(column.units);
    case Type::int128:
      return rows.append_to<Halves>(column.units);
    case Type::uint16:
      return rows.append_to<std::uint16_t>(column.units);
    case Type::uint32:
      return rows.append_to<std::uint32_t>(column.units);
    case Type::uint64:
      return rows.append_to<std::uint64_t>(column.units);
    default:
      return rows.append_to<std::uint8_t>(column.units);
  }
}

template <typename Stored, typename Value>
void store(void* data, const std::vector<Value>& values, std::size_t first, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) {
    const auto value = static_cast<Stored>(values[first + i]);
    std::memcpy(static_cast<char*>(data) + i * sizeof value, &value, sizeof value);
  }
}

}  // namespace

std::optional<Layout> layout_of(const Api& api, Handle logical) {
  switch (const Type id = api.type_id(logical)) {
    case Type::decimal:
      return Layout{api.decimal_storage(logical),
                    decimal_type(api.decimal_width(logical), api.decimal_scale(logical))};
    case Type::binary32:
      return Layout{id, {Kind::binary32}};
    case Type::binary64:
      return Layout{id};
    case Type::date:
      return Layout{id, {}, 0};
    case Type::varchar:
      return Layout{id, {Kind::text}};
    case Type::timestamp_s:
      return Layout{Type::int64, {}, 0};
    case Type::timestamp_ms:
      return Layout{Type::int64, {}, 3};
    case Type::timestamp:
    case Type::timestamp_tz:
      return Layout{Type::int64, {}, 6};
    case Type::timestamp_ns:
      return Layout{Type::int64, {}, 9};
    case Type::boolean:
      return Layout{id, {Kind::integer}};
    case Type::int128:
      return Layout{id, integer_type(128)};
    default:
      if (id < Type::int8 || id > Type::uint64) {
        return std::nullopt;
      }
      // Four signed widths, then the same without a sign.
      const int place = static_cast<int>(id) - static_cast<int>(Type::int8);
      return Layout{id, integer_type(8 << place % 4, place >= 4)};
  }
}

void read_vector(const Api& api, Handle vector, const Layout& layout, std::size_t count,
                 table::Column& column) {
  Rows rows{api.data(vector), api.validity(vector), count};
  const std::size_t first = column.size();
  bool any_null = false;
  for (std::size_t row = 0; rows.valid != nullptr && row < count; ++row) {
    if (rows.is_null(row)) {
      column.valid.resize(first + count, 1);
      column.valid[first + row] = 0;
      any_null = true;
    }
  }
  if (!column.valid.empty()) {
    column.valid.resize(first + count, 1);
  }
  rows.valid = any_null ? rows.valid : nullptr;
  append_values(rows, layout, column);
}

void write_vector(const Api& api, Handle vector, Handle type, const table::Column& column,
                  std::size_t first, std::size_t count) {
  void* data = api.data(vector);
  const std::optional<Layout> layout = layout_of(api, type);
  const auto is = [&](Type storage) {
    return layout && layout->type == column.type && layout->storage == storage;
  };
  if (is(Type::binary64)) {
    store<double>(data, column.reals, first, count);
  } else if (is(Type::binary32)) {
    store<float>(data, column.reals, first, count);
  } else if (is(Type::int16)) {
    store<std::int16_t>(data, column.units, first, count);
  } else if (is(Type::int32)) {
    store<std::int32_t>(data, column.units, first, count);
  } else if (is(Type::int64)) {
    store<std::int64_t>(data, column.units, first, count);
  } else if (is(Type::int128)) {
    store<Int128>(data, column.units, first, count);
  } else if (is(Type::varchar)) {
    for (Index row = 0; row < count; ++row) {
      const std::string& text = column.texts[first + row];
      api.set_string(vector, row, text.data(), text.size());
    }
  } else {
    throw QueryError("the profile gives this column a type that the wire cannot write",
                     Fault::other);
  }
  if (!column.valid.empty()) {
    api.allow_nulls(vector);
    std::uint64_t* valid = api.validity(vector);
    for (Index row = 0; row < count; ++row) {
      valid[row / 64] &= ~(std::uint64_t{column.is_null(first + row)} << row % 64);
    }
  }
}

}  // namespace aggoracle::engine::duck
