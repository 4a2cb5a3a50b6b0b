#pragma once

#include <gmock/gmock.h>

#include <string>
#include <vector>

#include "aggoracle/error.hpp"
#include "table/text/text_source.hpp"

namespace aggoracle::table {

using Texts = std::vector<std::string>;

/// Gives the bytes in short reads of odd sizes, as a pipe does.
inline std::unique_ptr<Source> source_of(std::string bytes, const ReadOptions& options = {}) {
  Input input(
      [bytes = std::move(bytes), at = std::size_t{0}](char* buffer, std::size_t size) mutable {
        const std::size_t count = bytes.copy(buffer, std::min(size, 1 + at % 70'001), at);
        at += count;
        return count;
      });
  return read_text(std::move(input), "data", options);
}

struct Read {
  Batch batch;
  Texts notes;
};

inline Read read(const std::string& bytes, const ReadOptions& options = {}, As as = As::natural) {
  const auto source = source_of(bytes, options);
  std::vector<Want> wanted;
  wanted.reserve(source->fields().size());
  for (std::size_t i = 0; i < source->fields().size(); ++i) {
    wanted.push_back({i, as});
  }
  Read result;
  source->scan(wanted, [&](const Batch& batch) { result.batch.append(batch); });
  result.notes = source->notes();
  return result;
}

/// Each column as "name: value value", with text in angle brackets.
inline Texts columns(const std::string& bytes, const ReadOptions& options = {},
                     As as = As::natural) {
  Texts lines;
  for (const Column& column : read(bytes, options, as).batch.columns) {
    std::string& line = lines.emplace_back(column.name + ":");
    const bool text = column.type.kind == Kind::text;
    for (std::size_t row = 0; row < column.size(); ++row) {
      line += column.is_null(row) ? " NULL"
              : text              ? " <" + column.text(row) + ">"
                                  : " " + column.text(row);
    }
  }
  return lines;
}

inline std::string refusal(const std::string& bytes, const ReadOptions& options = {},
                           As as = As::natural) {
  try {
    read(bytes, options, as);
  } catch (const InputError& error) {
    return error.what();
  }
  return "it was read";
}

template <typename... Parts>
auto says(const Parts&... parts) {
  return testing::AllOf(testing::HasSubstr(parts)...);
}

inline std::string repeated(const std::string& text, std::size_t times) {
  std::string result = text;
  while (result.size() < text.size() * times) {
    result += result;
  }
  result.resize(text.size() * times);
  return result;
}

}  // namespace aggoracle::table
