#include "commands/hunt/script.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "engine/columns.hpp"
#include "engine/host/library.hpp"
#include "engine/transport.hpp"
#include "oracle/wording.hpp"

namespace aggoracle::commands::hunt {
namespace {

using table::Column;

/// From the most readable to the surest. Parsers read 0.1 as a decimal, or round twice.
enum class Notation : std::uint8_t { plain, exponent, text, binary };
constexpr std::array notations{Notation::plain, Notation::exponent, Notation::text,
                               Notation::binary};

/// The type's name in this engine, or else in standard SQL.
std::string type_name(table::Type type, const engine::Dialect& sql) {
  constexpr std::array standard{"DOUBLE", "REAL", "BIGINT", "DECIMAL({precision}, {scale})"};
  const std::string& own = sql.types.at(type.kind);
  return engine::expand(own.empty() ? standard.at(static_cast<std::size_t>(type.kind)) : own,
                        {{"precision", std::to_string(engine::narrow_decimal)},
                         {"scale", std::to_string(type.scale)}});
}

std::string real_literal(double value, Notation notation, const engine::Dialect& sql) {
  const std::string text = oracle::full(value);
  if (notation != Notation::plain && notation != Notation::text && std::isinf(value)) {
    return value > 0 ? "9e999" : "-9e999";
  }
  if (notation == Notation::text || !std::isfinite(value)) {
    return fmt::format("CAST('{}' AS {})", text, type_name({}, sql));
  }
  if (notation == Notation::binary && value != 0) {
    const int last_place = std::max(std::ilogb(value) - 52, -1074);
    return fmt::format("{:.0f} * power(2e0, {})", std::ldexp(value, -last_place), last_place);
  }
  return notation == Notation::exponent && text.find('e') == std::string::npos ? text + "e0" : text;
}

class Writer {
 public:
  Writer(const engine::Engine& engine, const table::Batch& rows, Notation notation,
         const std::string& table_name)
      : sql_(engine.profile().definition().sql),
        rows_(rows),
        notation_(notation),
        name_(table_name),
        table_(engine.table_statements(rows, table_name)) {}

  [[nodiscard]] const engine::TableStatements& table() const { return table_; }

  /// What follows FROM. An engine without tables of its own takes the values in the query.
  [[nodiscard]] std::string source() const {
    if (!table_.create.empty()) {
      return name_;
    }
    std::vector<std::string> names;
    std::vector<std::string> casts;
    for (const Column& column : rows_.columns) {
      names.push_back(column.name);
      casts.push_back(
          fmt::format("CAST({0} AS {1}) AS {0}", column.name, type_name(column.type, sql_)));
    }
    return fmt::format("(SELECT {} FROM (VALUES {}) AS v ({})) AS {}", fmt::join(casts, ", "),
                       values(0, rows_.rows()), fmt::join(names, ", "), name_);
  }

  [[nodiscard]] std::vector<std::string> inserts() const {
    constexpr std::size_t most_rows = 10'000;
    std::vector<std::string> statements;
    for (std::size_t first = 0; first < rows_.rows() && !table_.create.empty();
         first += most_rows) {
      statements.push_back(fmt::format("INSERT INTO {} VALUES {}", name_,
                                       values(first, std::min(rows_.rows(), first + most_rows))));
    }
    return statements;
  }

  /// Asks whether the sighting's answer, in the result of `query`, is as it should be.
  [[nodiscard]] std::string check(const Witness& witness, const std::string& query) const {
    const Sighting& sighting = witness.sighting;
    const Query& shape = witness.trial.query;
    std::string where = shape.grouped ? fmt::format(" WHERE g = {}", sighting.index) : "";
    if (shape.frame) {
      where += fmt::format(" {} i = {}", where.empty() ? "WHERE" : "AND", sighting.row);
    }
    const std::string answer = fmt::format("a{}", shape.grouped ? 0 : sighting.index);
    return fmt::format("SELECT CASE WHEN {} END FROM ({}) AS answers{}", test(answer, sighting),
                       query, where);
  }

 private:
  [[nodiscard]] std::string test(const std::string& answer, const Sighting& sighting) const {
    const auto between = [&](double low, double high) {
      return fmt::format("{0} >= {1} AND {0} <= {2}", answer, real_literal(low, notation_, sql_),
                         real_literal(high, notation_, sql_));
    };
    if (sighting.due) {
      return between(sighting.due->low, sighting.due->high) + " THEN 1 ELSE 0";
    }
    if (std::isfinite(sighting.result.observed.value)) {
      return between(-1.7e308, 1.7e308) + " THEN 0 ELSE 1";
    }
    return answer + " IS NULL THEN 1 ELSE 0";
  }

  [[nodiscard]] std::string values(std::size_t first, std::size_t end) const {
    std::vector<std::string> tuples;
    for (std::size_t row = first; row < end; ++row) {
      std::vector<std::string> cells;
      for (const Column& column : rows_.columns) {
        const bool short_form = column.is_null(row) || column.reals.empty() ||
                                (notation_ == Notation::plain && std::isfinite(column.reals[row]));
        cells.push_back(short_form ? cell_text(column, row)
                                   : real_literal(column.reals[row], notation_, sql_));
      }
      tuples.push_back(fmt::format("({})", fmt::join(cells, ", ")));
    }
    return fmt::format("{}", fmt::join(tuples, end - first > 4 ? ",\n  " : ", "));
  }

  const engine::Dialect& sql_;
  const table::Batch& rows_;
  Notation notation_;
  std::string name_;
  engine::TableStatements table_;
};

class Prover {
 public:
  Prover(Runner& runner, const Witness& witness)
      : runner_(runner), witness_(witness), trial_(witness.trial) {
    for (const std::string& name : witness.functions) {
      functions_.push_back(*runner.profile().function(name, trial_.query.path(), trial_.type()));
    }
    rows_ = lay_out(trial_, functions_);
  }

  std::optional<Script> attempt(Notation notation) {
    Script script;
    bool shows = false;
    const auto crash = runner_.with_engine(trial_.query, [&](engine::Engine& engine) {
      script = write(engine, notation);
      try {
        shows = replay(engine, notation, script);
      } catch (const engine::QueryError&) {
        shows = false;  // The engine does not know this notation.
      }
    });
    const bool proven =
        witness_.sighting.signature.grade == Grade::crash ? crash.has_value() : shows;
    return proven ? std::optional(std::move(script)) : std::nullopt;
  }

  std::string program() {
    std::string text;
    runner_.with_engine(trial_.query, [&](engine::Engine& engine) {
      const engine::LoadedTable table = engine.load(rows_);
      std::vector<std::string> statements = settings();
      statements.push_back(inquiry_of(trial_, functions_, table.sql_name()).sql());
      try {
        const table::Batch reply =
            engine.query(fmt::format("PROGRAM {}", fmt::join(statements, ";\n")));
        text = reply.rows() == 1 ? reply.columns.front().text(0) : "";
      } catch (const engine::QueryError&) {
        text.clear();  // To most drivers that is just bad SQL.
      }
    });
    return text;
  }

 private:
  [[nodiscard]] std::vector<std::string> settings() const {
    const engine::Dialect& sql = runner_.profile().definition().sql;
    std::vector<std::string> statements = sql.setup;
    std::ranges::copy(trial_.query.parallel ? sql.parallel : sql.sequential,
                      std::back_inserter(statements));
    return statements;
  }

  [[nodiscard]] std::string query_on(const Writer& writer) const {
    return inquiry_of(trial_, functions_, writer.source()).sql();
  }

  [[nodiscard]] Script write(const engine::Engine& engine, Notation notation) const {
    const Writer writer(engine, rows_, notation, "t");
    Script script{.setup = settings(), .query = query_on(writer)};
    if (!writer.table().create.empty()) {
      script.setup.push_back(writer.table().create);
    }
    std::ranges::copy(writer.inserts(), std::back_inserter(script.setup));
    return script;
  }

  /// Runs the script on a table whose name cannot be taken, and adds its check if that fails too.
  bool replay(engine::Engine& engine, Notation notation, Script& script) const {
    const Writer writer(engine, rows_, notation,
                        "aggoracle_" + engine::random_token().substr(0, 16));
    const bool has_table = !writer.table().create.empty();
    if (has_table) {
      engine.query(writer.table().create);
    }
    const engine::Finally drop([&] { has_table&& succeeds(engine, writer.table().drop); });
    for (const std::string& insert : writer.inserts()) {
      engine.query(insert);
    }
    if (!std::ranges::all_of(
            engine::compare(rows_, engine.query("SELECT * FROM " + writer.source())),
            [](const engine::Transport& column) { return column.failure.empty(); })) {
      return false;
    }
    bool shows = false;
    observe(engine, trial_, functions_, writer.source(), [&](const Observation& seen) {
      const Sighting& sighting = witness_.sighting;
      shows = shows || (seen.index == sighting.index && seen.row == sighting.row &&
                        signature_of(trial_.query, seen) == sighting.signature);
    });
    if (shows && fails(engine, writer.check(witness_, query_on(writer)))) {
      script.check = Writer(engine, rows_, notation, "t").check(witness_, script.query);
    }
    return shows;
  }

  /// A query that ends in an error fails its check as well.
  bool fails(engine::Engine& engine, const std::string& check) const {
    try {
      const table::Batch result = engine.query(check);
      return result.rows() == 1 && engine::answer_at(result.columns.front(), 0).value == 0;
    } catch (const engine::QueryError&) {
      return witness_.sighting.result.observed.kind == Answer::Kind::error;
    }
  }

  static bool succeeds(engine::Engine& engine, const std::string& sql) noexcept {
    try {
      engine.query(sql);
      return true;
    } catch (const std::exception&) {
      return false;
    }
  }

  Runner& runner_;
  const Witness& witness_;
  const Trial& trial_;
  std::vector<engine::Function> functions_;
  table::Batch rows_;
};

}  // namespace

std::optional<Script> proven_script(Runner& runner, const Witness& witness) {
  Prover prover(runner, witness);
  for (const Notation notation : notations) {
    if (auto script = prover.attempt(notation)) {
      return script;
    }
  }
  return std::nullopt;
}

std::string drivers_program(Runner& runner, const Witness& witness) {
  const bool bridge_makes_tables = runner.profile().definition().sql.create.empty();
  return bridge_makes_tables ? Prover(runner, witness).program() : "";
}

}  // namespace aggoracle::commands::hunt
