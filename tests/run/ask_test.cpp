#include "run/ask.hpp"

#include <gmock/gmock.h>

#include <string>
#include <vector>

#include "oracle/wording.hpp"

namespace aggoracle::run {
namespace {

using testing::ElementsAre;

/// The sum of the second group overflows, unless its last row is left out.
constexpr const char* rows =
    "(SELECT 0 AS g, 0 AS i, 1 AS x UNION ALL SELECT 0, 1, 2 UNION ALL "
    "SELECT 1, 0, 9223372036854775807 UNION ALL SELECT 1, 1, 1 UNION ALL SELECT 2, 0, 5)";

std::vector<std::string> answers_to(const Inquiry& inquiry) {
  engine::Engine engine("sqlite");
  std::vector<std::string> texts;
  for (const auto& call : ask(engine, inquiry)) {
    for (const Answer& answer : call.values()) {
      texts.push_back(answer.kind == Answer::Kind::error ? "error" : oracle::answer_text(answer));
    }
  }
  return texts;
}

TEST(Ask, PinsAnErrorOnOneCallAndGroup) {
  EXPECT_THAT(answers_to({.source = rows, .calls = {"sum(x)", "count(x)"}, .groups = 3}),
              ElementsAre("3", "error", "5", "2", "2", "1"));
}

TEST(Ask, LeavesOutTheRowsThatFailItsCondition) {
  EXPECT_THAT(answers_to({.source = rows, .calls = {"sum(x)"}, .condition = "i = 0", .groups = 3}),
              ElementsAre("1", "9223372036854775807", "5"));
}

TEST(Ask, PinsAnErrorOnOnePartitionOfAWindow) {
  EXPECT_THAT(answers_to({.source = rows,
                          .calls = {"sum(x) OVER (PARTITION BY g ORDER BY i)"},
                          .groups = 3,
                          .rows = {2, 2, 1},
                          .row_column = "i"}),
              ElementsAre("1", "3", "error", "error", "5"));
}

TEST(Ask, TakesOtherErrorsForAnswersOnlyIfTold) {
  EXPECT_THROW(answers_to({.source = rows, .calls = {"lacking(x)"}}), engine::EngineFailure);
  EXPECT_THAT(answers_to({.source = rows, .calls = {"lacking(x)", "min(x)"}, .any_error = true}),
              ElementsAre("error", "1"));
}

TEST(Ask, RefusesRowsThatAreMissingOrNotDue) {
  for (const std::size_t groups : {2, 4}) {
    EXPECT_THROW(answers_to({.source = rows, .calls = {"min(x)"}, .groups = groups}),
                 engine::EngineFailure);
  }
  EXPECT_THROW(answers_to({.source = rows, .calls = {"x"}}), engine::EngineFailure);
}

}  // namespace
}  // namespace aggoracle::run
