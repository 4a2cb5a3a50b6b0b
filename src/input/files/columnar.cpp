#include "input/files/columnar.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <iterator>
#include <map>
#include <utility>

#include "engine/text.hpp"
#include "input/query_source.hpp"
#include "table/strings.hpp"

namespace aggoracle::input {
namespace {

using table::has;
using table::Kind;

constexpr int microsecond_places = 6;

/// Files that are open at the same time share an engine. Only the main thread opens files.
std::shared_ptr<engine::Engine> reader(const std::string& engine_name, const std::string& need) {
  static std::map<std::string, std::weak_ptr<engine::Engine>> running;
  auto shared = running[engine_name].lock();
  try {
    shared = shared ? shared : std::make_shared<engine::Engine>(engine_name);
  } catch (const engine::EngineFailure& failure) {
    throw engine::EngineFailure(fmt::format("{}: {}", need, failure.what()));
  }
  running[engine_name] = shared;
  return shared;
}

/// A decimal of more than 38 digits is read at 38, of which at most 18 are after the point.
table::NamedType narrowed_decimal(int scale) { return {{Kind::decimal, std::min(scale, 18)}}; }

SelectedColumn clickhouse_selection(const std::string& name, const std::string& column,
                                    std::string_view type) {
  while (table::take_prefix(type, "Nullable(") || table::take_prefix(type, "LowCardinality(")) {
    type.remove_suffix(1);
  }
  const std::string text = fmt::format("toString({})", column);
  if (type.starts_with("Date")) {
    const std::string utc = fmt::format("toString({}, 'UTC')", column);
    return {name, column, type.starts_with("DateTime") ? utc : text, {{.timestamp = true}}};
  }
  const auto named = table::parse_type(type);
  if (named && named->type.kind != Kind::text) {
    return {name, column, column, named};
  }
  if (type.starts_with("Decimal(")) {
    return {name, text, text,
            narrowed_decimal(std::stoi(std::string(type.substr(type.find(',') + 1))))};
  }
  return {name, text, text};
}

Relation clickhouse_relation(const std::string& path, std::string_view format,
                             const std::string& need) {
  const std::string whole_path = std::filesystem::canonical(path);
  if (whole_path.find_first_of("*?{") != std::string::npos || has(whole_path, "::")) {
    throw InputError(need +
                     ", which would take *, ?, { or :: in its path for a pattern. Rename it");
  }
  Relation relation{.name = path, .engine = reader("clickhouse", need)};
  relation.from = fmt::format("file({}, {})", engine::quoted(whole_path, '\'', true), format);
  relation.settings =
      " SETTINGS max_threads = 1, input_format_parquet_preserve_order = 1, use_hive_partitioning = "
      "0,"
      " input_format_arrow_skip_columns_with_unsupported_types_in_schema_inference = 1";
  const auto clickhouse = relation.engine;
  const table::Batch schema =
      read_query(*clickhouse, path, "DESCRIBE " + relation.from + relation.settings);
  for (std::size_t row = 0; row < schema.rows(); ++row) {
    const std::string& name = schema.columns[0].texts[row];
    relation.selections.push_back(clickhouse_selection(name, clickhouse->profile().quote(name),
                                                       schema.columns[1].texts[row]));
  }
  return relation;
}

/// DuckDB reads a path as a pattern or a URL.
std::string duckdb_path(const std::string& path) {
  std::string literal;
  for (const char c : std::filesystem::canonical(path).string()) {
    literal += c == '*' || c == '?' || c == '[' ? std::string{'[', c, ']'} : std::string{c};
  }
  return engine::quoted(literal, '\'', false);
}

SelectedColumn duckdb_selection(const std::string& name, const std::string& column,
                                std::string_view type) {
  const std::string text = fmt::format("CAST({} AS VARCHAR)", column);
  if (!type.ends_with(']') && (type == "DATE" || type.starts_with("TIMESTAMP"))) {
    return {name, column, text, {{.timestamp = true}}};
  }
  const auto named = table::parse_type(type == "FLOAT" ? "real" : type);
  return named && named->type.kind != Kind::text ? SelectedColumn{name, column, column, named}
                                                 : SelectedColumn{name, text, text};
}

/// What DuckDB does to a Parquet column.
enum class Loss : std::uint8_t {
  none,
  unlikely_nanoseconds,  ///< INT96 has room for them, but its writers keep microseconds.
  nanoseconds,           ///< It drops those of a time with a zone.
  value,                 ///< It misreads a decimal of more than 38 digits.
};

struct Stored {
  std::string name;
  Loss loss = Loss::none;
  int scale = 0;
};

/// The file's own names, which DuckDB changes where two differ only in case.
std::vector<Stored> stored_columns(engine::Engine& duckdb, const std::string& path) {
  const table::Batch nodes = read_query(
      duckdb, path,
      fmt::format("SELECT name, coalesce(num_children, 0)::INT, concat(type, logical_type, ''), "
                  "coalesce(precision, 0)::INT, coalesce(scale, 0)::INT FROM parquet_schema({})",
                  duckdb_path(path)));
  std::vector<Stored> columns;
  Int128 descendants = 0;
  for (std::size_t row = 1; row < nodes.rows(); ++row) {
    const std::string& type = nodes.columns[2].texts[row];
    if (descendants == 0) {
      const bool zoned = has(type, "Timestamp") && has(type, "UTC=1") && has(type, "NanoSeconds");
      const Loss loss = nodes.columns[3].units[row] > table::most_digits ? Loss::value
                        : zoned                                          ? Loss::nanoseconds
                        : type == "INT96" ? Loss::unlikely_nanoseconds
                                          : Loss::none;
      columns.push_back(
          {nodes.columns[0].texts[row], loss, static_cast<int>(nodes.columns[4].units[row])});
    } else {
      --descendants;
    }
    descendants += nodes.columns[1].units[row];
  }
  return columns;
}

class Parquet final : public table::Source {
 public:
  Parquet(std::string path, table::ReadOptions options)
      : path_(std::move(path)), options_(std::move(options)) {
    const auto duckdb = reader("duckdb", path_ + " is Parquet, which needs DuckDB");
    // With room for a whole row group, DuckDB decodes the next while we take this one.
    read_query(*duckdb, path_, "SET streaming_buffer_size = '4MB'");
    Relation relation{
        .name = path_,
        .engine = duckdb,
        .from = fmt::format("read_parquet({}, hive_partitioning = false)", duckdb_path(path_))};
    const table::Batch schema =
        read_query(*duckdb, path_, "DESCRIBE SELECT * FROM " + relation.from);
    stored_ = stored_columns(*duckdb, path_);
    if (stored_.size() != schema.rows()) {
      throw InputError(path_ + ": cannot be read: its schema is damaged");
    }
    for (std::size_t i = 0; i < stored_.size(); ++i) {
      SelectedColumn& selection = relation.selections.emplace_back(
          duckdb_selection(stored_[i].name, duckdb->profile().quote(schema.columns[0].texts[i]),
                           schema.columns[1].texts[i]));
      selection.type =
          stored_[i].loss == Loss::value ? narrowed_decimal(stored_[i].scale) : selection.type;
    }
    relation_ = relation;
    source_ = open_relation(std::move(relation), options_);
  }

  [[nodiscard]] std::string name() const override { return path_; }
  [[nodiscard]] const std::vector<table::Field>& fields() const override {
    return source_->fields();
  }
  [[nodiscard]] std::vector<std::string> notes() const override {
    std::vector<std::string> notes = notes_;
    std::ranges::copy(source_->notes(), std::back_inserter(notes));
    return notes;
  }

  void scan(const std::vector<table::Want>& wanted, const table::Sink& sink) override {
    for (const table::Want& want : wanted) {
      refuse_julian_times(want.field);
    }
    for (const table::Want& want : wanted) {
      if (const auto exact = exact_reader(want)) {
        std::vector<table::Want> own = wanted;
        for (table::Want& other : own) {
          other.field = exact->find(fields()[other.field].name);
        }
        exact->scan(own, sink);
        notes_ = exact->notes();
        return;
      }
    }
    source_->scan(wanted, sink);
  }

 private:
  [[nodiscard]] bool any_row(const std::string& from, const std::string& condition) const {
    const std::string sql = fmt::format("SELECT 1 FROM {} WHERE {} LIMIT 1", from, condition);
    return read_query(*relation_.engine, path_, sql).rows() > 0;
  }

  [[nodiscard]] bool has_year(std::size_t field, std::string_view test) const {
    return any_row(relation_.from,
                   fmt::format("year({}) {}", relation_.selections[field].value, test));
  }

  void refuse_julian_times(std::size_t field) const {
    const auto& type = relation_.selections[field].type;
    if (type && type->timestamp &&
        any_row(fmt::format("parquet_kv_metadata({})", duckdb_path(path_)),
                "key::VARCHAR LIKE 'org.apache.spark.legacy%' OR "
                "(key::VARCHAR = 'org.apache.spark.version' AND value::VARCHAR LIKE '2.%')") &&
        has_year(field, "< 1900")) {
      throw InputError(fmt::format(
          "{}: column {} has times before 1900 in Spark's legacy calendar, which can be days off. "
          "Write it with the rebase mode CORRECTED",
          path_, table::shown(fields()[field].name)));
    }
  }

  /// Null if DuckDB will do for that field.
  std::unique_ptr<table::Source> exact_reader(table::Want want) {
    const table::Field& field = fields()[want.field];
    const Loss loss = stored_[want.field].loss;
    const bool needed =
        loss == Loss::value || (loss != Loss::none && field.type.scale > microsecond_places);
    if (!needed && loss != Loss::nanoseconds) {
      return nullptr;
    }
    if (loss == Loss::unlikely_nanoseconds && has_year(want.field, "NOT BETWEEN 1900 AND 2261")) {
      notes_.push_back(
          fmt::format("{}: column {} has times too far from 1970 to count in nanoseconds, "
                      "so it was read to the microsecond.",
                      path_, table::shown(field.name)));
      return nullptr;
    }
    const std::string need = fmt::format(
        "{}: {} of column {} can be read only with ClickHouse", path_,
        loss == Loss::value ? "the wide decimals" : "the nanoseconds", table::shown(field.name));
    try {
      return open_relation(clickhouse_relation(path_, "Parquet", need), options_);
    } catch (const engine::EngineFailure&) {
      if (needed) {
        throw;
      }
      notes_.push_back(need + ", so its times were cut to microseconds.");
      return nullptr;
    }
  }

  std::string path_;
  table::ReadOptions options_;
  Relation relation_;
  std::vector<Stored> stored_;
  std::unique_ptr<table::Source> source_;
  std::vector<std::string> notes_;
};

}  // namespace

std::unique_ptr<table::Source> open_parquet(const std::string& path,
                                            const table::ReadOptions& options) {
  return std::make_unique<Parquet>(path, options);
}

std::unique_ptr<table::Source> open_arrow(const std::string& path, ArrowForm form,
                                          const table::ReadOptions& options) {
  const std::string need = path + " is Arrow, and is read with ClickHouse";
  return open_relation(
      clickhouse_relation(path, form == ArrowForm::file ? "Arrow" : "ArrowStream", need), options);
}

}  // namespace aggoracle::input
