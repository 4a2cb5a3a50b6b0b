#include "input/query_source.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "engine/numerics.hpp"
#include "table/converter.hpp"
#include "table/declared.hpp"
#include "table/strings.hpp"
#include "table/text/survey.hpp"

namespace aggoracle::input {
namespace {

using table::Kind;

template <typename Ask>
auto as_input(const std::string& name, const Ask& ask) {
  try {
    return ask();
  } catch (const engine::QueryError& error) {
    std::string_view message = error.what();
    throw InputError(fmt::format("{}: cannot be read: {}", name, table::take_line(message)));
  }
}

/// What a text column's first rows hold.
table::Content content_of(const table::Column& column) {
  table::Tally tally;
  for (const std::string& text : column.texts) {
    tally.add(table::trimmed(text));
  }
  return tally.content();
}

table::Field field_of(const std::string& name, const table::Column& sample) {
  table::Field field{
      .name = name, .type = sample.type, .timestamp = sample.timestamp, .declared = true};
  field.row_labels = name == "__index_level_0__";
  const table::Content content = content_of(sample);
  if (content == table::Content::number || content == table::Content::date) {
    const bool dates = content == table::Content::date;
    field.remark = fmt::format("Column {} holds {} as text. Pass --type {} to read them.",
                               table::shown(name), dates ? "dates" : "numbers",
                               table::shell_word(name + (dates ? "=timestamp" : "=double")));
  }
  return field;
}

class QuerySource final : public table::Source {
 public:
  QuerySource(Relation relation, table::ReadOptions options)
      : relation_(std::move(relation)), options_(std::move(options)), notes_(relation_.notes) {
    const std::vector<table::Column> samples = take_samples();
    for (std::size_t i = 0; i < samples.size(); ++i) {
      fields_.push_back(field_of(relation_.selections[i].name, samples[i]));
      table::Reading& reading = readings_.emplace_back();
      reading.dates = content_of(samples[i]) == table::Content::date;
      if (options_.decimal && samples[i].type.kind == Kind::text) {
        reading.notation = table::notation_of(*options_.decimal);
      }
    }
    declarations_ = table::declare_types(relation_.name, fields_, options_);
  }

  [[nodiscard]] std::string name() const override { return relation_.name; }
  [[nodiscard]] const std::vector<table::Field>& fields() const override { return fields_; }
  [[nodiscard]] std::vector<std::string> notes() const override { return notes_; }

  void scan(const std::vector<table::Want>& wanted, const table::Sink& sink) override {
    std::vector<std::string> items;
    for (const auto [field, as] : wanted) {
      const SelectedColumn& selection = relation_.selections.at(field);
      const Kind kind = table::delivered_type(fields_[field], as).kind;
      // A time that comes as a double has lost digits that a decimal has room for.
      const bool exact_time = selection.type && selection.type->timestamp &&
                              (kind == Kind::decimal || kind == Kind::integer);
      readings_[field].dates = readings_[field].dates || exact_time;
      const bool label = exact_time || (kind == Kind::text && as != table::As::written);
      items.push_back(label ? selection.label : selection.value);
    }
    if (items.empty()) {
      sink({});
      return;
    }
    as_input(relation_.name, [&] {
      table::Batch typed{std::vector<table::Column>(wanted.size())};
      relation_.engine->query(select(items), [&](const table::Batch& batch) {
        for (std::size_t i = 0; i < wanted.size(); ++i) {
          conform(batch.columns[i], wanted[i], typed.columns[i]);
        }
        rows_ += batch.rows();
        sink(typed);
      });
    });
  }

 private:
  [[nodiscard]] std::string select(const std::vector<std::string>& items,
                                   std::string_view limit = "") const {
    return fmt::format("SELECT {} FROM {}{}{}", fmt::join(items, ", "), relation_.from, limit,
                       relation_.settings);
  }

  /// Each column's first rows, or only its type where that is known.
  std::vector<table::Column> take_samples() {
    std::vector<std::string> items;
    for (const SelectedColumn& selection : relation_.selections) {
      items.insert(items.end(), selection.type ? 0 : 1, selection.value);
    }
    table::Batch rows =
        items.empty() ? table::Batch{}
                      : read_query(*relation_.engine, relation_.name, select(items, " LIMIT 1000"));
    std::vector<table::Column> samples;
    auto next = rows.columns.begin();
    for (const SelectedColumn& selection : relation_.selections) {
      const auto& named = selection.type;
      samples.push_back(named ? table::Column{.type = named->type, .timestamp = named->timestamp}
                              : std::move(*next++));
    }
    return samples;
  }

  /// Gives a column the type that was asked for. What needs converting goes through its exact text.
  void conform(const table::Column& column, table::Want want, table::Column& typed) {
    const table::Field& field = fields_[want.field];
    const table::Type type = table::delivered_type(field, want.as);
    if (type == column.type && want.as != table::As::written && options_.nulls.empty() &&
        !declarations_[want.field]) {
      typed = column;
      typed.type = type;
      typed.name = field.name;
      return;
    }
    table::Converter converter(field, readings_[want.field], want.as, options_.nulls);
    const bool native = column.type.kind != Kind::text;
    for (std::size_t row = 0; row < column.size(); ++row) {
      try {
        const std::string text = column.is_null(row) ? "" : column.text(row);
        converter.add({.text = text, .quoted = !column.is_null(row), .native = native});
      } catch (const table::BadCell& fault) {
        throw InputError(located(row, field, fault.what() + widening_advice(want.field)));
      }
      take_notices(converter, row, field);
    }
    typed = std::move(converter.column());
  }

  [[nodiscard]] std::string widening_advice(std::size_t field) const {
    const Kind kind = fields_[field].type.kind;
    if (declarations_[field] || (kind != Kind::integer && kind != Kind::decimal)) {
      return "";
    }
    return fmt::format(". Pass --type {} to widen the column",
                       table::shell_word(fields_[field].name + "=double"));
  }

  void take_notices(table::Converter& converter, std::size_t row, const table::Field& field) {
    for (const auto& [kind, text] : converter.notices()) {
      if (noticed_.emplace(kind, field.name).second) {
        notes_.push_back(located(row, field, text + "."));
      }
    }
    converter.notices().clear();
  }

  [[nodiscard]] std::string located(std::size_t row, const table::Field& field,
                                    std::string_view text) const {
    return fmt::format("{}, row {}, column {}: {}", relation_.name, rows_ + row + 1,
                       table::shown(field.name), text);
  }

  Relation relation_;
  table::ReadOptions options_;
  std::vector<table::Field> fields_;
  std::vector<std::optional<table::Declaration>> declarations_;
  std::vector<table::Reading> readings_;
  std::size_t rows_ = 0;
  std::set<std::pair<std::string_view, std::string>> noticed_;
  std::vector<std::string> notes_;
};

}  // namespace

std::string qualified_name(const engine::Profile& profile, std::string_view name) {
  std::vector<std::string> parts(1);
  bool quoted = false;
  for (std::size_t i = 0; i < name.size(); ++i) {
    if (quoted && name.substr(i, 2) == "\"\"") {
      parts.back() += name[i++];
    } else if (name[i] == '"') {
      quoted = !quoted;
    } else if (name[i] == '.' && !quoted) {
      parts.emplace_back();
    } else {
      parts.back() += name[i];
    }
  }
  for (std::string& part : parts) {
    part = profile.quote(part);
  }
  return fmt::format("{}", fmt::join(parts, "."));
}

std::unique_ptr<table::Source> open_table(engine::Engine engine, const std::string& table_name,
                                          const table::ReadOptions& options) {
  engine.begin_read_only();
  Relation relation{.name = fmt::format("{} in {}", table_name, engine.label()),
                    .from = qualified_name(engine.profile(), table_name)};
  const table::Batch shape =
      read_query(engine, relation.name, fmt::format("SELECT * FROM {} LIMIT 0", relation.from));
  const auto uniform =
      as_input(relation.name, [&] { return engine::uniform_columns(engine, relation.from); });
  for (std::size_t i = 0; i < shape.columns.size(); ++i) {
    const std::string& name = shape.columns[i].name;
    const std::string quoted = engine.profile().quote(name);
    relation.selections.push_back({name, uniform.empty() ? quoted : uniform.at(i).sql, quoted});
    if (!uniform.empty() && !uniform[i].note.empty()) {
      relation.notes.push_back(uniform[i].note);
    }
  }
  relation.engine = std::make_shared<engine::Engine>(std::move(engine));
  return open_relation(std::move(relation), options);
}

std::unique_ptr<table::Source> open_relation(Relation relation, const table::ReadOptions& options) {
  return std::make_unique<QuerySource>(std::move(relation), options);
}

table::Batch read_query(engine::Engine& engine, const std::string& name, const std::string& sql) {
  return as_input(name, [&] { return engine.query(sql); });
}

}  // namespace aggoracle::input
