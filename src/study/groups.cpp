#include "study/groups.hpp"

#include <fmt/format.h>

#include <functional>
#include <utility>

#include "aggoracle/error.hpp"
#include "oracle/wording.hpp"

namespace aggoracle::study {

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

std::size_t GroupIndex::slot_of(const Key& key) const {
  std::size_t hash = 0;
  for (const auto& value : key) {
    hash = hash * 31 + (value ? std::hash<std::string>()(*value) : 0);
  }
  const std::size_t mask = slots_.size() - 1;
  std::size_t slot = hash & mask;
  while (slots_[slot] != vacant && keys_[slots_[slot]] != key) {
    slot = (slot + 1) & mask;
  }
  return slot;
}

void GroupIndex::grow() {
  slots_.assign(slots_.size() * 4, vacant);
  for (std::uint32_t group = 0; group < keys_.size(); ++group) {
    slots_[slot_of(keys_[group])] = group;
  }
}

std::vector<std::uint32_t> GroupIndex::add(std::span<const table::Column> keys) {
  std::vector<std::uint32_t> groups(keys.empty() ? 0 : keys.front().size());
  Key key;
  for (std::size_t row = 0; row < groups.size(); ++row) {
    read_key(keys, row, key);
    if (row > 0 && keys_[groups[row - 1]] == key) {
      groups[row] = groups[row - 1];
      continue;
    }
    std::uint32_t& group = slots_[slot_of(key)];
    if (group == vacant) {
      if (keys_.size() == most_groups) {
        throw InputError(
            fmt::format("there are more than {}; group by fewer columns, or split "
                        "the data",
                        oracle::counted(most_groups, "group")));
      }
      group = static_cast<std::uint32_t>(keys_.size());
      keys_.push_back(key);
    }
    groups[row] = group;
    if (2 * keys_.size() > slots_.size()) {
      grow();
    }
  }
  return groups;
}

std::optional<std::uint32_t> GroupIndex::find(const Key& key) const {
  const std::uint32_t group = slots_[slot_of(key)];
  return group == vacant ? std::nullopt : std::optional(group);
}

std::vector<Key> GroupIndex::release() { return std::exchange(*this, {}).keys_; }

void accumulate(std::vector<Moments>& moments, std::span<const std::uint32_t> groups,
                const table::Column& x, const table::Column* y) {
  const auto add = [&](std::size_t group, std::size_t first, std::size_t count) {
    if (group >= moments.size()) {
      moments.resize(group + 1);
    }
    if (y == nullptr) {
      moments[group].add(x.values(first, count));
    } else {
      moments[group].add_pairs(y->values(first, count), x.values(first, count));
    }
  };
  if (groups.empty() && x.size() > 0) {
    add(0, 0, x.size());
  }
  for (std::size_t first = 0, end = 0; first < groups.size(); first = end) {
    while (end < groups.size() && groups[end] == groups[first]) {
      ++end;
    }
    add(groups[first], first, end - first);
  }
}

}  // namespace aggoracle::study
