#include "sql/query.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <random>

#include "aggoracle/error.hpp"

namespace aggoracle::sql {
namespace {

using testing::Contains;
using testing::ElementsAre;
using testing::Field;
using testing::HasSubstr;
using testing::IsEmpty;

Query read(const std::string& sql, const std::string& tables = {}) {
  const auto is_judged = [](const std::string& name) {
    return name == "sum" || name == "avg" || name == "corr" || name == "varpopstable";
  };
  return {Statement(sql), is_judged, tables};
}

std::string line(const std::string& sql) {
  const Text text(sql);
  return text.display(text.all());
}

std::string doubt(const std::string& sql) { return read(sql).outputs.at(0).doubts.doubt; }

TEST(Query, KeepsTheUsersOwnSpelling) {
  const Query query = read("select `My Key`, varPopStable(toFloat64(X)) v from T group by 1;");
  EXPECT_EQ(line(query.answers_sql),
            "select `My Key`, varPopStable(toFloat64(X)) v from T group by 1");
  ASSERT_EQ(query.outputs.size(), 1);
  EXPECT_EQ(query.outputs[0].expression, "varPopStable(toFloat64(X))");
  EXPECT_EQ(query.outputs[0].doubts.doubt, "");
  EXPECT_EQ(line(query.rows_sql(query.outputs[0].arguments)),
            "SELECT `My Key`, toFloat64(X) AS aggoracle_1 from T");
  EXPECT_THAT(query.keys, ElementsAre(Field(&Key::name, "My Key")));
}

TEST(Query, FetchesInputsWithoutTheClausesThatFollowGrouping) {
  const Query query = read(
      "WITH u AS (SELECT * FROM t ORDER BY 1) SELECT sum(x) AS from, a IS DISTINCT FROM b AS d "
      "FROM u JOIN v USING (k) /*! hidden */ WHERE u.order > 0 -- why\n"
      "GROUP BY d HAVING count(*) > 1 ORDER BY 1 LIMIT 3");
  EXPECT_EQ(line(query.groups_sql({"count(*)"})),
            "WITH u AS (SELECT * FROM t ORDER BY 1) SELECT a IS DISTINCT FROM b AS d, count(*) AS "
            "aggoracle_1 FROM u JOIN v USING (k) WHERE u.order > 0 GROUP BY d");
  EXPECT_THAT(query.answers_sql, testing::Not(HasSubstr("hidden")));
}

TEST(Query, AddsOnlyTheKeysThatAreNotSelected) {
  const Query query = read("SELECT sum(x), (a + 1), c FROM t GROUP BY b, a+1, 3");
  EXPECT_EQ(line(query.answers_sql),
            "SELECT sum(x), (a + 1), c, b AS aggoracle_0 FROM t GROUP BY b, a+1, 3");
  EXPECT_THAT(query.keys,
              ElementsAre(Field(&Key::item, 3), Field(&Key::item, 1), Field(&Key::item, 2)));
}

TEST(Query, LetsTheEngineResolveANameThatIsBothAliasAndColumn) {
  EXPECT_THAT(read("SELECT k % 2 AS k, sum(x) FROM t GROUP BY k").answers_sql,
              HasSubstr("k AS aggoracle_1"));
  EXPECT_THAT(read("SELECT sum(x) AS k FROM t GROUP BY k").answers_sql,
              HasSubstr("k AS aggoracle_0"));
}

TEST(Query, GroupsByAllThatIsNotAggregated) {
  const Query query = read("SELECT sum(x), a, count(*), lower(b) FROM t GROUP BY ALL ORDER BY ALL");
  EXPECT_EQ(line(query.groups_sql({})), "SELECT a, lower(b) FROM t GROUP BY 1, 2");
}

TEST(Query, PutsTablesBeforeTheQuerysOwnDefinitions) {
  EXPECT_EQ(
      line(read("WITH RECURSIVE r AS (TABLE t) SELECT sum(x) FROM r", "t AS (T)").answers_sql),
      "WITH RECURSIVE t AS (T), r AS (TABLE t) SELECT sum(x) FROM r");
  EXPECT_EQ(line(read("SELECT sum(x) FROM t", "t AS (T)").answers_sql),
            "WITH t AS (T) SELECT sum(x) FROM t");
}

TEST(Query, ReadsFilterDistinctAndInnerOrder) {
  const Query query =
      read("SELECT corr(y, f[1]) FILTER (WHERE k IN (1, 2)), sum(DISTINCT x ORDER BY x, y) FROM t");
  EXPECT_THAT(query.outputs[0].arguments, ElementsAre("CASE WHEN k IN (1, 2) THEN y END",
                                                      "CASE WHEN k IN (1, 2) THEN f[1] END"));
  EXPECT_THAT(query.outputs[1].arguments, ElementsAre("x"));
  EXPECT_TRUE(query.outputs[1].distinct);
}

TEST(Query, FindsColumnsAroundAStar) {
  const Query query =
      read("SELECT sum(x) OVER (), t.*, avg(x) OVER (), u.*, sum(y) OVER () FROM t, u");
  EXPECT_EQ(query.column_of(0, 9), 0);
  EXPECT_EQ(query.column_of(2, 9), std::nullopt);
  EXPECT_EQ(query.column_of(4, 9), 8);
  EXPECT_EQ(read("SELECT f(a), sum(x) FROM t").column_of(1, 3), std::nullopt);
}

TEST(Query, NamesWhatCannotBeJudged) {
  const std::vector<std::pair<const char*, const char*>> cases{
      {"SELECT sum(x * random()) FROM t", "random() is volatile"},
      {"SELECT sum(x) FROM t WHERE RAND() < 0.5", "rand() is volatile"},
      {"SELECT sum(x) FROM t WHERE d < current_date", "CURRENT_DATE is volatile"},
      {"SELECT sum(x) FROM t WHERE d < date('NOW')", "'now' is volatile"},
      {"SELECT sum(x) FROM t WHERE d < unixepoch()", "unixepoch() is volatile"},
      {"SELECT sum(x) FILTER (WHERE mine(x)) FROM t", "mine() is not known"},
      {"SELECT sum(x), random() AS r FROM t GROUP BY r", "volatile"},
      {"SELECT sum(x), random() FROM t GROUP BY 2", "volatile"},
      {"SELECT sum(x), mine(k) FROM t GROUP BY ALL", "mine()"},
      {"SELECT sum(x), mine(k) AS j FROM t WHERE j > 0 GROUP BY k", "mine()"},
      {"SELECT sum(x), max(arrayJoin(a)) FROM t", "multiplies the rows"},
      {"SELECT sum(x) FROM t TABLESAMPLE SYSTEM (10)", "TABLESAMPLE"},
      {"SELECT round(sum(x), 2) FROM t", "select sum(x) alone"},
      {"SELECT sum(x)::int FROM t", "around an aggregate"},
      {"SELECT sum(x) FROM t GROUP BY ROLLUP (a)", "grouping sets"},
      {"SELECT sum(x) FROM t GROUP BY 7", "GROUP BY 7"},
      {"SELECT DISTINCT sum(x) FROM t GROUP BY k", "SELECT DISTINCT"},
      {"SELECT corr(DISTINCT y, x) FROM t", "DISTINCT"},
      {"SELECT mine.sum(x) FROM t", "named schema"},
      {"SELECT sum(k) OVER () FROM t GROUP BY k", "already aggregated"},
      {"SELECT sum(x) OVER (ORDER BY random()) FROM t", "volatile"},
      {"SELECT sum(x) OVER w FROM t WINDOW w AS (ORDER BY random())", "volatile"},
      {"SELECT sum(x) OVER w FROM t WINDOW w AS (w)", "not defined"},
      {"SELECT sum(x) OVER (ROWS 1 + 1 PRECEDING) FROM t", "whole numbers"},
      {"SELECT sum(x) OVER (ROWS 1 PRECEDING EXCLUDE TIES) FROM t", "EXCLUDE"},
  };
  for (const auto& [sql, why] : cases) {
    EXPECT_THAT(doubt(sql), HasSubstr(why)) << sql;
  }
}

TEST(Query, JudgesInputsThatUsuallyRepeatWithACaveat) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"SELECT sum(x) FROM (SELECT x FROM t LIMIT 5) u", "LIMIT"},
      {"SELECT sum(x) FROM (SELECT DISTINCT ON (k) x FROM t) u", "DISTINCT ON"},
      {"WITH u AS (SELECT sum(x) s FROM t GROUP BY k) SELECT avg(s) FROM u", "inner sum()"},
      {"SELECT sum(x - (SELECT avg(x) FROM t)) FROM t", "inner avg()"},
      {"SELECT sum(d) FROM (SELECT x - lag(x) OVER (ORDER BY k) d FROM t) u", "tied rows"},
  };
  for (const auto& [sql, why] : cases) {
    EXPECT_EQ(doubt(sql), "") << sql;
    EXPECT_THAT(read(sql).outputs.at(0).doubts.caveat, HasSubstr(why)) << sql;
  }
  EXPECT_THAT(doubt("SELECT sum(x) FROM (SELECT x FROM t ORDER BY random() LIMIT 5) u"),
              HasSubstr("volatile"));
  EXPECT_EQ(read("SELECT sum(x), sum((SELECT avg(x) FROM t)) FROM t").outputs[0].doubts.caveat, "");
}

TEST(Query, DoubtsNothingThatRepeats) {
  for (const char* sql : {
           "SELECT sum(x), sum(random()) FROM t ORDER BY random() LIMIT 1",
           "SELECT sum(x) AS x, avg(x), mine(k) FROM t GROUP BY k HAVING avg(y) > 0",
           "SELECT avg(n) FROM (SELECT count(*) n, max(x) FROM t GROUP BY k) u",
           "SELECT sum(x) FROM (SELECT DISTINCT x, rank() OVER () FROM t UNION TABLE v) u",
           "SELECT DISTINCT sum(x), k FROM t GROUP BY k",
           "SELECT sum(extract(year FROM d) * pi()) FROM t WHERE toStartOfMonth(d) IN (TABLE m)",
       }) {
    EXPECT_EQ(doubt(sql), "") << sql;
  }
}

TEST(Query, NotesAggregatesThatGetNoResult) {
  EXPECT_THAT(read("SELECT sum(x), count(*) FROM t ORDER BY sum(x)").notes, IsEmpty());
  EXPECT_THAT(read("SELECT median(x), sum(x) FROM t HAVING avg(y) > 0").notes,
              ElementsAre(HasSubstr("avg(y) is not judged"), HasSubstr("median(x) is not judged")));
  EXPECT_THAT(read("SELECT * FROM (SELECT sum(x) FROM t) u").notes, Contains(HasSubstr("sum(x)")));
  EXPECT_THAT(read("SELECT sum(x) FROM t UNION SELECT 1").notes, Contains(HasSubstr("UNION")));
  EXPECT_THAT(read("VALUES (1)").notes, Contains(HasSubstr("no sum")));
}

TEST(Query, FindsTheConstantsThatAnOptimiserCanMove) {
  const auto rewrite = [](const std::string& list) {
    return read("SELECT " + list + " FROM t").outputs.at(0).rewrite;
  };
  EXPECT_EQ(rewrite("sum(a * (1 - b))").steps, 0);
  EXPECT_EQ(rewrite("sum(1 / x)").steps, 0);
  EXPECT_EQ(rewrite("sum(-(0.1 * x) / 3)").steps, 2);
  EXPECT_EQ(rewrite("sum(-(0.1 * x) / 3)").offset, "");
  EXPECT_EQ(rewrite("avg((x - 1e9) * (1 + 2))").offset,
            "(abs(1e0 * (1e9)) * abs(1e0 * ((1 + 2))))");
  EXPECT_EQ(rewrite("5 AS c, sum(c - x)").offset, "abs(1e0 * (c))");
  EXPECT_EQ(rewrite("sum(x + (SELECT max(y) FROM t))").steps, 1);
}

TEST(Query, SurvivesAnyMixOfItsOwnTokens) {
  const Text seed(
      "WITH u AS (SELECT 1) SELECT k AS order, t.*, sum(DISTINCT x * 2 ORDER BY y) FILTER "
      "(WHERE y > 0), avg(x) OVER (w ORDER BY range DESC NULLS LAST ROWS BETWEEN 1 PRECEDING AND "
      "CURRENT ROW) FROM t WHERE a IS DISTINCT FROM b GROUP BY k, (j) WINDOW w AS (PARTITION BY "
      "p)");
  // NOLINTNEXTLINE(bugprone-random-generator-seed)
  std::mt19937 random(1);
  int parsed = 0;
  for (int round = 0; round < 1200; ++round) {
    const std::size_t size = seed.tokens().size();
    const std::size_t cut = random() % size;
    const std::size_t graft = random() % size;
    const std::string sql = seed.slice({0, cut}) + " " +
                            seed.slice({graft, std::min(graft + random() % 3, size)}) + " " +
                            seed.slice({std::min(cut + random() % 5, size), size});
    try {
      const Query query = read(sql);
      for (const Output& output : query.outputs) {
        if (!output.doubts.doubt.empty()) {
          continue;
        }
        ++parsed;
        EXPECT_NO_THROW(Statement{query.answers_sql}) << sql;
        EXPECT_NO_THROW(Statement{query.groups_sql(output.arguments)}) << sql;
      }
    } catch (const InputError&) {
      continue;
    }
  }
  EXPECT_GT(parsed, 100);
}

}  // namespace
}  // namespace aggoracle::sql
