#pragma once

#include <string>
#include <string_view>

#include "engine/text.hpp"

namespace aggoracle::engine {

/// scheme://user:password@host:port/path?parameters, decoded, or scheme:path for a file.
struct Url {
  std::string scheme;
  std::string user;
  std::string password;
  std::string host;  ///< An IPv6 address comes without its brackets.
  std::string port;
  std::string path;  ///< After a host, without the leading slash.
  StringMap parameters;

  /// Empty if the parameter is not given.
  [[nodiscard]] std::string parameter(std::string_view name) const;
  /// Throws InputError if a parameter is not among these.
  void allow_parameters(const Strings& known) const;
};

/// Empty if the text is not a URL.
std::string scheme_of(std::string_view text);
/// Throws InputError, whose message never holds the password.
Url parse_url(std::string_view text);
std::string percent_encoded(std::string_view text);

}  // namespace aggoracle::engine
