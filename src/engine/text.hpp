#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace aggoracle::engine {

using Strings = std::vector<std::string>;
using StringMap = std::map<std::string, std::string, std::less<>>;

/// Replaces each {name} that has a value. Values are not searched again, so they stay text.
std::string expand(std::string_view pattern, const StringMap& values);
Strings expand(const Strings& patterns, const StringMap& values);

std::string quoted(std::string_view identifier, char quote, bool backslash_escapes);
/// A query in parentheses, without its closing semicolon.
std::string subquery(std::string_view sql);

std::string trimmed(std::string_view text);
Strings split(std::string_view text, char separator);
/// 128 random bits in hexadecimal, for passwords and names that must not collide.
std::string random_token();

/// Empty if the variable is not set.
std::string environment(const char* name);
/// Empty if the file cannot be read.
std::string read_file(const std::filesystem::path& path);
/// Makes the folders on the way. Throws EngineFailure.
void write_file(const std::filesystem::path& path, std::string_view text);

}  // namespace aggoracle::engine
