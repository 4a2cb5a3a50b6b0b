#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "commands/hunt/case_file.hpp"
#include "commands/hunt/draw.hpp"
#include "commands/hunt/simplify.hpp"
#include "engine/text.hpp"
#include "scratch.hpp"

namespace aggoracle::commands::hunt {
namespace {

using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;

std::string text_of(const Trial& trial) { return case_text({"duckdb", {"corr"}, trial}, true); }

Case case_of(const std::vector<double>& x) { return {{.reals = x}, {.reals = x}}; }

TEST(Draw, ASeedGivesTheSameCasesOnEveryPlatform) {
  std::uint64_t hash = 0;
  for (std::uint64_t number = 0; number < 30; ++number) {
    Trial trial = draw_trial(1, number);
    // Earlier releases drew no fraction, and their cases must stay.
    trial.query.fraction = Query().fraction;
    for (const char letter : text_of(trial)) {
      hash = hash * 31 + static_cast<unsigned char>(letter);
    }
  }
  EXPECT_EQ(hash, 7910411048085546094U);
  EXPECT_NE(text_of(draw_trial(1, 1)), text_of(draw_trial(2, 0)));
}

TEST(Draw, CrossesEveryTypeWithEveryPath) {
  std::set<std::pair<table::Kind, engine::Path>> seen;
  std::set<Filter> filters;
  bool nans = false;
  bool long_nulls = false;
  for (std::uint64_t number = 0; number < 400; ++number) {
    const Trial trial = draw_trial(3, number);
    seen.emplace(trial.type().kind, trial.query.path());
    filters.insert(trial.query.filter);
    for (const Case& one : trial.cases) {
      nans = nans || std::ranges::any_of(one.x.reals, [](double x) { return std::isnan(x); });
      long_nulls = long_nulls || std::ranges::count(one.x.valid, 0) > 2048;
    }
  }
  EXPECT_EQ(seen.size(), 16U);
  EXPECT_EQ(filters.size(), 3U);
  EXPECT_TRUE(nans);
  EXPECT_TRUE(long_nulls);
}

TEST(Frame, StaysInsideItsPartition) {
  EXPECT_EQ((Frame{-2, 0}.at(1, 5)), (input::Extent{0, 2}));
  EXPECT_EQ((Frame{-2, 3}.at(3, 5)), (input::Extent{1, 5}));
  EXPECT_EQ((Frame{-2, -1}.at(0, 5)), (input::Extent{0, 0}));
  EXPECT_EQ((Frame{0, std::nullopt}.at(2, 5)), (input::Extent{2, 5}));
}

TEST(LayOut, GroupsTakeTurnsBetweenDecoys) {
  const Trial trial{{.grouped = true, .interleaved = true, .filter = Filter::where},
                    {case_of({1, 2}), case_of({3})}};
  const std::vector<engine::Function> sum{{.name = "sum", .sql = "sum({x})"}};
  EXPECT_THAT(lay_out(trial, sum).columns.back().reals, ElementsAre(777, 1, 777, 3, 2));
  EXPECT_EQ(inquiry_of(trial, sum, "t").sql({0, 1}, {1, 2}),
            "SELECT g, sum(x) AS a0 FROM t WHERE k = 1 AND g >= 1 AND g < 2 GROUP BY g");
}

TEST(Simplify, KeepsAConstantColumnConstantAndEnds) {
  Case one = case_of({123.456, 123.456, 123.456});
  std::vector<std::vector<double>> offered;
  for (const Case& candidate : with_simpler_values(one, false)) {
    offered.push_back(candidate.x.reals);
  }
  EXPECT_THAT(offered, Contains(ElementsAre(0.1, 0.1, 0.1)));
  // Even the least step each time comes to an end.
  for (auto next = with_simpler_values(one, false); !next.empty();
       next = with_simpler_values(one, false)) {
    one = next.back();
  }
  EXPECT_THAT(one.x.reals, ElementsAre(0, 0, 0));
}

TEST(Simplify, ChangesOneLongIntegerAndKeepsEveryDigitOfTheOthers) {
  const Int128 long_one = Int128{1'234'567'890'123'456'789} * 1'000'000'007;
  const table::Column column{.type = {table::Kind::decimal}, .units = {-long_one, INT64_MAX}};
  std::vector<std::string> offered;
  for (const Case& candidate : with_simpler_values({column, column}, false)) {
    offered.push_back(cell_text(candidate.x, 0) + " " + cell_text(candidate.x, 1));
  }
  EXPECT_THAT(offered,
              testing::IsSupersetOf({"1234567898765432019864197523 9223372036854775807",
                                     "-1200000000000000000000000000 9223372036854775807",
                                     "-1234567898765432019864197523 9000000000000000000"}));
}

TEST(CaseFile, ReadsBackWhatItWrites) {
  const ScratchFile file("case.toml");
  for (std::uint64_t number = 0; number < 40; ++number) {
    const Trial trial = draw_trial(5, number);
    engine::write_file(file.path(), text_of(trial));
    const Trial read = read_case(file.path()).trial;
    ASSERT_EQ(text_of(read), text_of(trial));
    ASSERT_EQ(read.type(), trial.type());
  }
}

TEST(CaseFile, NamesWhatIsWrong) {
  const ScratchFile file("case.toml");
  const std::string head = "format = 1\nfunctions = 'sum'\n";
  for (const auto& [text, cause] : std::vector<std::pair<std::string, std::string>>{
           {"format = 2", "format 1"},
           {head, "at least one [[case]]"},
           {head + "[[case]]\nx = '1 two'", "line 4: \"two\" is not a number"},
           {head + "[[case]]\nx = '1 2'\ny = '1'", "the same number of rows"},
           {head + "frame = '1 0'\n[[case]]\nx = '1'", "its first and its last row"},
           {head + "type = 'integer'\n[[case]]\nx = '1.5'", "0 digits after the point"},
           {head + "groups = true\n[[case]]\nx = '1'", "unknown key"},
           {"SELECT 1;", "line 1"}}) {
    engine::write_file(file.path(), text);
    EXPECT_THAT([&] { read_case(file.path()); },
                testing::ThrowsMessage<InputError>(HasSubstr(cause)));
  }
}

}  // namespace
}  // namespace aggoracle::commands::hunt
