#include "run/query/due.hpp"

#include <algorithm>
#include <map>

#include "engine/columns.hpp"
#include "engine/profile/definition.hpp"
#include "input/query/times.hpp"
#include "oracle/wording.hpp"
#include "run/query/run.hpp"
#include "run/query/vocabulary.hpp"

namespace aggoracle::run {
namespace {

using Kind = Origin::Kind;

std::optional<std::string> text_at(const table::Column& column, std::size_t row) {
  return column.is_null(row) ? std::nullopt : std::optional(column.text(row));
}

/// By value, as a UNION may give a column another type.
std::optional<std::string> number_at(const table::Column& column, std::size_t row) {
  return column.is_null(row) ? std::nullopt
                             : std::optional(oracle::full(engine::answer_at(column, row).value));
}

}  // namespace

DueTable::DueTable(const sql::Statement& statement, engine::Engine& engine,
                   const std::string& tables, const oracle::Settings& settings) {
  table::Batch rows = engine.query(sql::whole_sql(statement, tables));
  const sql::Vocabulary vocabulary = vocabulary_of(engine);
  const input::Reading reading{.needs = [&](const sql::Output&, const table::Type&) {
    return input::Needs{.trace = settings.suspect};
  }};
  Lineage lineage;
  std::vector<Origin> listed;
  std::optional<sql::Sheet> outermost;
  for (const sql::Block& block : sql::blocks_of(statement)) {
    const sql::Select select(statement, block, vocabulary, tables);
    const sql::Query query(select);
    listed = lineage.add(select, query);
    std::unique_ptr<input::Fetched>& fetched = blocks.emplace_back();
    try {
      if (!query.claims.empty()) {
        fetched = std::make_unique<input::Fetched>(engine, query, reading);
      }
    } catch (const engine::QueryError&) {
      // Its columns get a doubt when they are looked for.
      fetched.reset();
    }
    if (block.location.empty()) {
      outermost = query.sheets.at(0);
      outermost->items.resize(select.items.size());
      own_block_ = fetched && query.same_rows ? std::optional(blocks.size() - 1) : std::nullopt;
      windowed = fetched && !query.aggregated;
    } else if (fetched &&
               judge_block(*fetched,
                           {Author::of(engine), {}, engine.profile().definition().sql, {}, exact})
                   .exact) {
      exact.insert(query.calls.begin(), query.calls.end());
    }
  }
  std::vector<Origin> origins;
  origins.reserve(rows.columns.size());
  for (const table::Column& column : rows.columns) {
    origins.push_back(lineage.of(column.name));
  }
  for (std::size_t item = 0; outermost && item < listed.size(); ++item) {
    if (const auto place = outermost->column_of(item, origins.size());
        place && !outermost->items[item].empty()) {
      origins.at(*place) = listed[item];
    }
  }
  // Without ORDER BY, a second run may give the rows in another order.
  for (std::size_t place = 0; own_block_ && place < rows.columns.size(); ++place) {
    const std::string name = rows.columns[place].name;
    rows.columns[place] = blocks[*own_block_]->sheet(0).columns.at(place);
    rows.columns[place].name = name;
  }
  take(std::move(rows), origins);
}

void DueTable::take(table::Batch rows, const std::vector<Origin>& origins) {
  keys.resize(rows.rows());
  std::vector<table::Column> key_values;
  for (std::size_t place = 0; place < origins.size(); ++place) {
    table::Column& values = rows.columns[place];
    is_key_.push_back(origins[place].kind == Kind::key || values.timestamp ||
                      values.type.kind == table::Kind::text);
    if (values.timestamp && engine::is_real(values.type.kind)) {
      values = input::as_iso_text(values);
    }
    if (is_key_.back()) {
      key_values.push_back(values);
    }
    (is_key_.back() ? key_columns : value_columns).push_back({values.name, origins[place], values});
  }
  if (!key_values.empty()) {
    keys = index.add(key_values);
  }
}

std::vector<WantedColumn> DueTable::wanted() const {
  std::vector<WantedColumn> columns;
  columns.reserve(is_key_.size());
  auto key = key_columns.begin();
  auto value = value_columns.begin();
  for (const bool is_key : is_key_) {
    const Column& column = is_key ? *key++ : *value++;
    columns.push_back(
        {column.origin.expression, column.name, is_key ? "" : column.origin.function, is_key});
  }
  return columns;
}

std::vector<std::optional<DueTable::Link>> DueTable::links(const Column& column,
                                                           Origin::Source source) const {
  std::vector<std::optional<Link>> found(rows());
  const input::Fetched* block = blocks[source.block].get();
  const table::Column* answers = block == nullptr ? nullptr : block->column(0, source.item);
  if (answers == nullptr || own_block_ == source.block) {
    for (std::size_t row = 0; row < rows() && answers != nullptr; ++row) {
      found[row] = {row, true};
    }
    return found;
  }
  // A row is known by its value, and by those of the block's keys that the table still has.
  std::vector<std::pair<std::size_t, const table::Column*>> shared;
  const std::vector<sql::Key>& own_keys = block->query().keys;
  for (std::size_t key = 0; key < own_keys.size(); ++key) {
    const auto same =
        std::ranges::find(key_columns, oracle::lower_case(own_keys[key].name),
                          [](const Column& one) { return oracle::lower_case(one.name); });
    if (same != key_columns.end()) {
      shared.emplace_back(key, &same->values);
    }
  }
  std::map<input::Key, Link> by_value;
  for (std::size_t row = 0; row < answers->size(); ++row) {
    const input::Key own = block->key(row);
    input::Key key{number_at(*answers, row)};
    for (const auto& [place, values] : shared) {
      key.push_back(own[place]);
    }
    const auto [entry, added] = by_value.try_emplace(std::move(key), Link{row, true});
    entry->second.certain = added;
  }
  for (std::size_t row = 0; row < rows(); ++row) {
    input::Key key{number_at(column.values, row)};
    for (const auto& [place, values] : shared) {
      key.push_back(text_at(*values, row));
    }
    if (const auto entry = by_value.find(key); entry != by_value.end()) {
      found[row] = entry->second;
    }
  }
  return found;
}

}  // namespace aggoracle::run
