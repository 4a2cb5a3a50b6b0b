#include "input/groups.hpp"

#include <gtest/gtest.h>

#include <cstdint>
#include <vector>

#include "aggoracle/error.hpp"
#include "input/group_sums.hpp"
#include "reference/random.hpp"

namespace aggoracle::input {
namespace {

using table::Column;
using table::Kind;

TEST(GroupIndex, TellsApartKeysThatShareTheirLetters) {
  const std::vector<Key> keys{{"ab", "c"},        {"a", "bc"},        {"", "abc"},
                              {std::nullopt, ""}, {"", std::nullopt}, {std::string(300, 'x'), "1"}};
  std::vector<Column> columns(2, {.type = {Kind::text}});
  for (std::size_t row = 0; row < 2 * keys.size(); ++row) {
    for (std::size_t place = 0; place < 2; ++place) {
      const auto& value = keys[row % keys.size()][place];
      value ? columns[place].push_text(*value) : columns[place].push_null();
    }
  }
  GroupIndex index;
  EXPECT_EQ(index.add(columns), (std::vector<std::uint32_t>{0, 1, 2, 3, 4, 5, 0, 1, 2, 3, 4, 5}));
  for (std::uint32_t group = 0; group < keys.size(); ++group) {
    EXPECT_EQ(index.keys()[group], keys[group]);
    EXPECT_EQ(index.find(keys[group]), group);
  }
  EXPECT_FALSE(index.find({"abc", ""}));
}

TEST(GroupIndex, TellsNeighboursApartThatHoldTheSameNumber) {
  const Column keys{.reals = {0, 0, -0.0, 0, 0, 0}, .valid = {1, 1, 1, 1, 0, 0}};
  EXPECT_EQ(GroupIndex().add({&keys, 1}), (std::vector<std::uint32_t>{0, 0, 1, 0, 2, 2}));
}

Column draw(reference::Random& random, table::Type type, std::size_t rows) {
  Column column{.type = type};
  for (std::size_t row = 0; row < rows; ++row) {
    if (random.chance(0.1)) {
      column.push_null();
    } else if (type.kind == Kind::binary64) {
      column.push_real(random.uniform());
    } else {
      column.push_units(Int128{random.bits()} << 30);
    }
  }
  return column;
}

void expect_sums_of_every_size(table::Type x_type, std::optional<table::Type> y_type) {
  constexpr std::uint32_t count = 60;
  reference::Random random(1);
  GroupSums sums;
  sums.traced = true;
  std::vector<Moments> moments(count);
  std::vector<oracle::Trace> traces(count);
  // Group g gets g rows, in runs of up to three.
  for (std::uint32_t done = 0; done < count; done += 3) {
    std::vector<std::uint32_t> groups;
    for (std::uint32_t group = done; group < count; ++group) {
      groups.insert(groups.end(), std::min(group - done, 3U), group);
    }
    const Column x = draw(random, x_type, groups.size());
    const Column y = draw(random, y_type.value_or(x_type), groups.size());
    sums.add(groups, x, y_type ? &y : nullptr);
    for (std::size_t row = 0; row < groups.size(); ++row) {
      if (y_type) {
        moments[groups[row]].add_pairs(y.values(row, 1), x.values(row, 1));
        traces[groups[row]].add_pairs(y.values(row, 1), x.values(row, 1));
      } else {
        moments[groups[row]].add(x.values(row, 1));
        traces[groups[row]].add(x.values(row, 1));
      }
    }
  }
  const oracle::Side other = y_type ? oracle::side_y : oracle::side_x;
  for (std::uint32_t group = 1; group < count; ++group) {
    const RowSet rows = sums.of(group);
    const RowSet neighbour = sums.of(group - 1);
    EXPECT_EQ(rows.moments.serialize(), moments[group].serialize()) << group;
    EXPECT_EQ(neighbour.moments.count() + neighbour.moments.nulls(), group - 1);
    EXPECT_EQ(rows.trace->comoment(oracle::side_x, other),
              traces[group].comoment(oracle::side_x, other));
  }
}

TEST(GroupSums, GivesTheSameSumsWhetherOrNotItHeldTheRows) {
  const table::Type decimal{Kind::decimal, 2};
  expect_sums_of_every_size({}, std::nullopt);
  expect_sums_of_every_size(decimal, std::nullopt);
  expect_sums_of_every_size({}, decimal);
  expect_sums_of_every_size({Kind::integer}, table::Type{});
}

TEST(GroupSums, NeverReadsHeldRowsAsAnotherType) {
  GroupSums sums;
  sums.add({}, {.reals = {1.5}}, nullptr);
  EXPECT_THROW(sums.add({}, {.type = {Kind::integer}, .units = {1}}, nullptr), InputError);
}

}  // namespace
}  // namespace aggoracle::input
