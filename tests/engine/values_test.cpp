// The comparison of a load with its read-back, and the types that results come in.
#include <cmath>

#include "engine/running.hpp"
#include "engine/transport.hpp"

namespace aggoracle::engine::testing {
namespace {

using table::Batch;
using table::Kind;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

TEST(ReadBack, IgnoresOrderAndReportsButToleratesTheSignOfZero) {
  const Transport transport = compare({{doubles("x", {-0.0, NAN, std::nullopt, 2})}},
                                      {{doubles("x", {2, std::nullopt, -NAN, 0.0})}})[0];
  EXPECT_EQ(transport.failure, "");
  EXPECT_EQ(transport.zero_signs_lost, 1);
}

TEST(ReadBack, CountsChangedValuesInTheirColumnOnly) {
  const auto transports = compare(
      {{doubles("x", {0.1, 0.1, 0, 3}), doubles("y", {1, 2, 3, 4})}},
      {{doubles("x", {0.1, std::nextafter(0.1, 1), std::nullopt, 3}), doubles("y", {1, 2, 3, 4})}});
  EXPECT_THAT(transports[0].failure, HasSubstr("2 of 4 values changed"));
  EXPECT_EQ(transports[1].failure, "");
}

TEST(ReadBack, NoticesLostRowsAndMixedUpRows) {
  const Batch sent{{doubles("x", {1, 2}), doubles("y", {3, 4})}};
  EXPECT_THAT(compare(sent, {{doubles("x", {1}), doubles("y", {3})}})[0].failure,
              HasSubstr("1 read back"));
  EXPECT_THAT(compare(sent, {{doubles("x", {1, 2}), doubles("y", {4, 3})}})[0].failure,
              HasSubstr("other rows"));
}

TEST(ReadBack, VoidsAColumnThatTheEngineRefuses) {
  const LoadedTable table =
      shared("postgres").load({{texts("t", {std::string("a\0b", 3)}), doubles("x", {1})}});
  EXPECT_THAT(table.transport()[0].failure, HasSubstr("refused"));
  EXPECT_EQ(table.transport()[1].failure, "");
}

/// Each column's first cell, with a mark before a timestamp.
std::vector<std::string> first_row(const char* engine, const std::string& sql) {
  std::vector<std::string> row;
  for (const table::Column& column : shared(engine).query(sql).columns) {
    row.push_back((column.timestamp ? "@" : "") + cells(column).at(0));
  }
  return row;
}

constexpr const char* uuid = "123e4567-e89b-12d3-a456-426614174000";

TEST(Results, OfDuckDbAreExact) {
  EXPECT_THAT(
      first_row(
          "duckdb",
          std::string("SELECT -(1::HUGEINT << 100), -1.5::DECIMAL(4,2), "
                      "true, DATE '1969-12-31', TIMESTAMP '2024-03-01 00:00:00.25', [1, 2], '") +
              uuid + "'::UUID;"),
      ElementsAre("-1267650600228229401496703205376", "-1.50", "1", "@-86400", "@1709251200.25",
                  "[1, 2]", uuid));
}

TEST(Results, OfClickHouseAreExact) {
  EXPECT_THAT(
      first_row("clickhouse",
                "SELECT toUInt64(-1), toInt8(-3), toDecimal32(-1.5, 2), toDate('1970-01-02'), "
                "toDateTime64('2024-03-01 00:00:00.25', 3, 'UTC'), toLowCardinality('a'), "
                "[1, 2] AS list, NULL"),
      ElementsAre("18446744073709551615", "-3", "-1.50", "@86400", "@1709251200.25", "a", "[1,2]",
                  "NULL"));
}

TEST(Results, OfPostgresAreExact) {
  EXPECT_THAT(first_row("postgres",
                        std::string("SELECT 1e40, -0.000012300, 20000::numeric, "
                                    "'NaN'::numeric, DATE '1969-12-31', "
                                    "TIMESTAMPTZ '2024-03-01 00:00:00.25Z', 'infinity'::date, '") +
                            uuid + "'::uuid"),
              ElementsAre("1" + std::string(40, '0'), "-0.000012300", "20000", "NaN", "@-86400",
                          "@1709251200.25", "@inf", uuid));
}

TEST(Results, OfMariaDbAreExact) {
  EXPECT_THAT(first_row("mariadb",
                        "SELECT ~0, -1.50, DATE '1969-12-31', "
                        "TIMESTAMP '2024-03-01 00:00:00.25', REPEAT('x', 500)"),
              ElementsAre("18446744073709551615", "-1.50", "@-86400", "@1709251200.25",
                          std::string(500, 'x')));
}

TEST(Results, KeepEachNumericAtItsOwnScale) {
  const Batch result = shared("postgres").query("VALUES (1.5), (NULL), (0.250)");
  EXPECT_EQ(answer_at(result.columns[0], 0).text, "1.5");
  EXPECT_EQ(answer_at(result.columns[0], 1).kind, Answer::Kind::null);
  EXPECT_EQ(answer_at(result.columns[0], 2).text, "0.250");
}

TEST(Results, WidenWhenALateRowNeedsIt) {
  const auto ending_in = [](const std::string& first, const std::string& last) {
    return shared("sqlite")
        .query(
            "WITH RECURSIVE t(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM t WHERE i < 70000) "
            "SELECT CASE WHEN i < 70000 THEN " +
            first + " ELSE " + last + " END FROM t")
        .columns[0];
  };
  EXPECT_EQ(ending_in("NULL", "7").type.kind, Kind::integer);
  EXPECT_EQ(ending_in("i", "0.1").reals.at(69998), 69999);
  const table::Column mixed = ending_in("9007199254740993", "0.1");
  EXPECT_EQ(answer_at(mixed, 0).text, "9007199254740993");
  EXPECT_EQ(answer_at(mixed, 69999).value, 0.1);
  EXPECT_EQ(answer_at(mixed, 69999).text, "");
}

TEST(Wires, AlsoRunInsideThisProcess) {
  Engine engine("sqlite", {.isolated = false});
  const LoadedTable table = engine.load({{doubles("x", {1, 3})}});
  EXPECT_EQ(scalar(engine, "SELECT var_samp(x) FROM " + table.sql_name()), "2");
  EXPECT_THROW(engine.query("SELECT \"misspelt\" FROM " + table.sql_name()), QueryError);
}

}  // namespace
}  // namespace aggoracle::engine::testing
