#include "aggoracle/error.hpp"
#include "engine/bridge/batches.hpp"
#include "engine/profile/catalog.hpp"
#include "engine/profile/shipped.hpp"
#include "target.hpp"

namespace aggoracle::fuzz {
namespace {

void read_profile(std::string_view text) {
  static const engine::Definition parent = *engine::resolve("sqlite").definition;
  engine::read_definition(text, "fuzz.toml", [](const std::string&) { return parent; });
}

/// The input is the rest of a URL, which is only parsed.
void read_url(std::string_view rest) {
  // The fuzzer learns any constant that is compared, so this one is looked for only if it is
  // absent.
  constexpr std::string_view secret = "Zq7Secret";
  const auto hidden = [&](std::string_view text) {
    return rest.find(secret) != std::string::npos || text.find(secret) == std::string::npos;
  };
  const std::string url = "postgresql://user:" + std::string(secret) + '@' + std::string(rest);
  require(hidden(engine::without_password(url)), "a label has no password");
  try {
    engine::parse_url(url);
  } catch (const InputError& error) {
    require(hidden(error.what()), "a message has no password");
  }
  const std::string encoded = engine::percent_encoded(rest);
  if (rest.find('\0') == std::string::npos) {
    require(engine::parse_url("mysql://u:" + encoded + "@h/d").password == rest,
            "percent-encoding round-trips");
  }
  engine::without_password(std::string(rest));
  engine::parse_url(rest);
}

void read_reply(std::string_view body) {
  table::Batch batch;
  try {
    engine::ByteReader bytes(body);
    engine::get_batch(bytes, batch);
  } catch (const engine::EngineFailure&) {
    return;
  }
  for (const table::Column& column : batch.columns) {
    require(column.size() == batch.rows(), "columns are equally long");
    for (std::size_t row = 0; row < column.size(); ++row) {
      require(
          column.is_null(row) || column.type.kind == table::Kind::text || !column.text(row).empty(),
          "a number has a text");
      try {
        engine::answer_at(column, row);
      } catch (const engine::EngineFailure&) {
        continue;  // The text is no number.
      }
    }
  }
  std::string written;
  engine::put_batch(written, batch);
  engine::ByteReader bytes(written);
  std::string again;
  engine::get_batch(bytes, batch);
  engine::put_batch(again, batch);
  require(again == written, "a batch round-trips");
}

}  // namespace

Target profiles_target() {
  Target target{"profiles",
                read_profile,
                {"format = 1\nfunctions = [é'sum']"},
                {"[[rule]]\n", "[[defect]]\n", "[[run]]\n", "[sql]\n", "extends = \"sqlite\"\n",
                 "versions = \">=1 <2\"\n", " = ", "[]", "{}", "\"\"", "-1", "1e999", "true"}};
  for (const engine::ShippedFile& file : engine::shipped_files()) {
    if (file.path.ends_with(".toml")) {
      target.seeds.emplace_back(file.text);
    }
  }
  return target;
}

Target urls_target() {
  return {"urls",
          read_url,
          {"host:5432/db?sslmode=require&a=%20", "mysql://me:p%40ss@[::1]:3306/db", "sqlite:a.db"},
          {"://", "@", ":", "/", "?", "&", "=", "%", "%00", "[", "]", "#", "password=", "jdbc:"}};
}

Target bridge_target() {
  const table::Batch batch{{{.name = "x", .reals = {1.5, 0}, .valid = {1, 0}},
                            {.name = "n", .type = {table::Kind::decimal, 2}, .units = {125, -7}},
                            {.name = "t", .type = {table::Kind::text}, .texts = {"1.50", "NaN"}}}};
  std::string seed;
  engine::put_batch(seed, batch);
  return {"bridge",
          read_reply,
          {seed},
          {"d", "f", "i", "n", "I", "N", "t", "s", "r", "\xff\xff\xff\xff"}};
}

}  // namespace aggoracle::fuzz
