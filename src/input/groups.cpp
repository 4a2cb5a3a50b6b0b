#include "input/groups.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "aggoracle/error.hpp"
#include "oracle/wording.hpp"

namespace aggoracle::input {
namespace {

/// Among many groups nearly every read misses the cache, so each is asked for this many rows ahead.
constexpr std::size_t lead = 8;

std::uint32_t hash_of(std::string_view key) {
  return static_cast<std::uint32_t>(std::hash<std::string_view>()(key));
}

/// Whether a row has the key of the one before it. A NaN never does, which only costs time.
bool repeats_key(std::span<const table::Column> keys, std::size_t row) {
  return std::ranges::all_of(keys, [row](const table::Column& key) {
    const auto repeats = [row](const auto& all) { return all.empty() || all[row] == all[row - 1]; };
    return repeats(key.texts) && repeats(key.units) && repeats(key.valid) && repeats(key.reals) &&
           (key.reals.empty() || std::signbit(key.reals[row]) == std::signbit(key.reals[row - 1]));
  });
}

std::string packed(const Key& key) {
  std::string bytes;
  Packing<Key>::write(key, bytes);
  return bytes;
}

}  // namespace

void read_key(std::span<const table::Column> columns, std::size_t row, Key& key) {
  key.resize(columns.size());
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (columns[i].is_null(row)) {
      key[i].reset();
    } else if (columns[i].texts.empty()) {
      key[i] = columns[i].text(row);
    } else {
      key[i] = columns[i].texts[row];
    }
  }
}

std::size_t GroupIndex::place_of(std::string_view key, std::uint32_t hash) const {
  const std::size_t mask = slots_.size() - 1;
  std::size_t place = hash & mask;
  while (slots_[place].group != vacant &&
         (slots_[place].hash != hash || keys_[slots_[place].group] != key)) {
    place = (place + 1) & mask;
  }
  return place;
}

void GroupIndex::grow() {
  for (const Slot slot : std::exchange(slots_, std::vector<Slot>(2 * slots_.size()))) {
    if (slot.group != vacant) {
      // A packed key is never empty, so this finds a vacant place without reading the key.
      slots_[place_of({}, slot.hash)] = slot;
    }
  }
}

std::uint32_t GroupIndex::number(std::string_view key, std::uint32_t hash) {
  if (2 * keys_.size() > slots_.size()) {
    grow();
  }
  Slot& slot = slots_[place_of(key, hash)];
  if (slot.group == vacant) {
    if (keys_.size() == most_groups) {
      throw InputError(
          fmt::format("there are more than {}; group by fewer columns, or split the data",
                      oracle::counted(most_groups, "group")));
    }
    slot = {hash, static_cast<std::uint32_t>(keys_.size())};
    keys_.bytes += key;
    keys_.end_key();
  }
  return slot.group;
}

/// Finding a key takes three reads, each at an address from the last.
[[gnu::always_inline]] inline void GroupIndex::prefetch(std::span<const std::uint32_t> hashes,
                                                        std::size_t row) const {
  if (row + 3 * lead >= hashes.size()) {
    return;
  }
  const auto slot = [&](std::size_t leads) -> const Slot& {
    return slots_[hashes[row + leads * lead] & (slots_.size() - 1)];
  };
  __builtin_prefetch(&slot(3));
  if (slot(2).group != vacant) {
    __builtin_prefetch(&keys_.bounds[slot(2).group]);
  }
  if (slot(1).group != vacant) {
    __builtin_prefetch(keys_.start(slot(1).group));
  }
}

std::vector<std::uint32_t> GroupIndex::add(std::span<const table::Column> keys) {
  std::vector<std::uint32_t> groups(keys.empty() ? 0 : keys.front().size());
  // Sorted rows come in runs with one key, and each run is looked up once.
  Keys runs;
  std::vector<std::uint32_t> hashes;
  for (std::size_t row = 0; row < groups.size(); ++row) {
    if (row == 0 || !repeats_key(keys, row)) {
      pack_key(keys, row, runs.bytes);
      runs.end_key();
      hashes.push_back(hash_of(runs[hashes.size()]));
    }
    groups[row] = static_cast<std::uint32_t>(hashes.size() - 1);
  }
  std::vector<std::uint32_t> of_runs(hashes.size());
  for (std::size_t run = 0; run < hashes.size(); ++run) {
    prefetch(hashes, run);
    of_runs[run] = number(runs[run], hashes[run]);
  }
  for (std::uint32_t& group : groups) {
    group = of_runs[group];
  }
  return groups;
}

std::uint32_t GroupIndex::add(const Key& key) {
  const std::string bytes = packed(key);
  return number(bytes, hash_of(bytes));
}

std::optional<std::uint32_t> GroupIndex::find(const Key& key) const {
  const std::string bytes = packed(key);
  const std::uint32_t group = slots_[place_of(bytes, hash_of(bytes))].group;
  return group == vacant ? std::nullopt : std::optional(group);
}

}  // namespace aggoracle::input
