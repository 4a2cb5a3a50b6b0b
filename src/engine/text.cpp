#include "engine/text.hpp"

#include <fmt/format.h>

#include <cstdlib>
#include <fstream>
#include <random>
#include <sstream>

#include "engine/connection.hpp"

namespace aggoracle::engine {

std::string expand(std::string_view pattern, const StringMap& values) {
  std::string result;
  for (std::size_t at = 0; at < pattern.size(); ++at) {
    const std::size_t close = pattern[at] == '{' ? pattern.find('}', at) : std::string_view::npos;
    const auto value = close == std::string_view::npos
                           ? values.end()
                           : values.find(pattern.substr(at + 1, close - at - 1));
    if (value == values.end()) {
      result += pattern[at];
    } else {
      result += value->second;
      at = close;
    }
  }
  return result;
}

Strings expand(const Strings& patterns, const StringMap& values) {
  Strings results;
  results.reserve(patterns.size());
  for (const std::string& pattern : patterns) {
    results.push_back(expand(pattern, values));
  }
  return results;
}

std::string quoted(std::string_view identifier, char quote, bool backslash_escapes) {
  std::string result(1, quote);
  for (const char c : identifier) {
    if (c == quote || (backslash_escapes && c == '\\')) {
      result += backslash_escapes ? '\\' : quote;
    }
    result += c;
  }
  return result + quote;
}

std::string subquery(std::string_view sql) {
  // The line break ends a trailing comment.
  return fmt::format("({}\n)", sql.substr(0, sql.find_last_not_of("; \t\r\n") + 1));
}

std::string trimmed(std::string_view text) {
  constexpr std::string_view blanks = " \t\r\n";
  const std::size_t first = text.find_first_not_of(blanks);
  if (first == std::string_view::npos) {
    return {};
  }
  return std::string(text.substr(first, text.find_last_not_of(blanks) + 1 - first));
}

Strings split(std::string_view text, char separator) {
  Strings parts;
  while (!text.empty()) {
    const std::string_view part = text.substr(0, text.find(separator));
    if (!part.empty()) {
      parts.emplace_back(part);
    }
    text.remove_prefix(std::min(text.size(), part.size() + 1));
  }
  return parts;
}

std::string random_token() {
  std::random_device device;
  return fmt::format("{:08x}{:08x}{:08x}{:08x}", device(), device(), device(), device());
}

std::string environment(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

std::string read_file(const std::filesystem::path& path) {
  std::ostringstream text;
  text << std::ifstream(path, std::ios::binary).rdbuf();
  return text.str();
}

void write_file(const std::filesystem::path& path, std::string_view text) {
  std::error_code ignored;
  std::filesystem::create_directories(path.parent_path(), ignored);
  std::ofstream file(path, std::ios::binary);
  if (!(file << text).flush()) {
    throw EngineFailure("cannot write " + path.string());
  }
}

}  // namespace aggoracle::engine
