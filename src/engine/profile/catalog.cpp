#include "engine/profile/catalog.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "engine/profile/shipped.hpp"
#include "engine/profile/version.hpp"
#include "oracle/wording.hpp"

namespace aggoracle::engine {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view suffix = ".toml";
constexpr int deepest_extension = 16;

Strings user_folders() { return split(environment("AGGORACLE_PROFILES"), ':'); }

Definition named(const std::string& name, const fs::path& asker, int depth);

Definition parse(std::string_view text, const fs::path& path, int depth) {
  return read_definition(text, path, [&](const std::string& parent) {
    if (depth == deepest_extension) {
      throw InputError("the profiles extend each other in a circle");
    }
    return named(parent, path, depth + 1);
  });
}

Definition from_file(const fs::path& path, int depth) {
  std::error_code error;
  if (!fs::is_regular_file(path, error)) {
    throw InputError(fmt::format("there is no profile at {}", path.string()));
  }
  return parse(read_file(path), path, depth);
}

/// A user's profile hides the shipped one of its name, and may extend it.
Definition named(const std::string& name, const fs::path& asker, int depth) {
  if (name.ends_with(suffix)) {
    return from_file(asker.parent_path() / name, depth);
  }
  const std::string file = oracle::lower_case(name) + std::string(suffix);
  for (const fs::path folder : user_folders()) {
    std::error_code error;
    if (fs::exists(folder / file, error) && !fs::equivalent(folder / file, asker, error)) {
      return from_file(folder / file, depth);
    }
  }
  for (const ShippedFile& shipped : shipped_files()) {
    if (shipped.path == file) {
      return parse(shipped.text, file, depth);
    }
  }
  throw InputError(
      fmt::format("unknown engine \"{}\"; give one of {}, a URL, or the path of a .toml profile",
                  name, fmt::join(known_engines(), ", ")));
}

/// The first way to run the version, or one of its series, which `version` is then set to.
std::optional<Run> choose_run(const Definition& definition, std::string& version) {
  for (Run run : definition.runs) {
    const auto release = std::ranges::find_if(
        run.releases, [&](const auto& entry) { return in_range(entry.first, version); });
    const bool listed = release != run.releases.end();
    if (listed || (run.releases.empty() && in_range(version, run.versions))) {
      run.packages = expand(run.packages, {{"release", listed ? release->second : version}});
      version = listed ? release->first : version;
      return run;
    }
  }
  return std::nullopt;
}

}  // namespace

std::vector<std::string> known_engines() {
  std::set<std::string> names;
  const auto add = [&](const fs::path& path) {
    if (path.extension() == suffix) {
      names.insert(path.stem().string());
    }
  };
  for (const ShippedFile& shipped : shipped_files()) {
    add(shipped.path);
  }
  for (const std::string& folder : user_folders()) {
    std::error_code error;
    for (const auto& entry : fs::directory_iterator(folder, error)) {
      add(entry.path());
    }
    if (error) {
      throw InputError(fmt::format("AGGORACLE_PROFILES names {}: {}", folder, error.message()));
    }
  }
  return {names.begin(), names.end()};
}

std::shared_ptr<const Definition> definition_for(const std::string& scheme,
                                                 const std::string& banner) {
  std::shared_ptr<const Definition> chosen;
  std::set<std::string> schemes;
  for (const std::string& name : known_engines()) {
    auto candidate = std::make_shared<const Definition>(named(name, {}, 0));
    schemes.insert(candidate->schemes.begin(), candidate->schemes.end());
    if (std::ranges::count(candidate->schemes, scheme) == 0) {
      continue;
    }
    if (!candidate->banner.empty() && banner.find(candidate->banner) != std::string::npos) {
      return candidate;
    }
    if (!chosen || candidate->banner.empty()) {
      chosen = std::move(candidate);
    }
  }
  if (!chosen) {
    throw InputError(fmt::format("no engine has URLs that start with \"{}:\"; known: {}", scheme,
                                 fmt::join(schemes, ", ")));
  }
  return chosen;
}

Spec resolve(const std::string& spec) {
  Spec result{.install_name = spec};
  std::string version;
  if (const std::string scheme = scheme_of(spec); !scheme.empty()) {
    result.definition = definition_for(scheme, "");
    result.url = parse_url(spec);
    result.install_name = result.definition->name;
  } else {
    // What is neither a name nor a path may be a connection string, which errors must not repeat.
    const std::string safe = without_password(spec);
    const std::size_t at = safe.ends_with(suffix) ? std::string::npos : safe.rfind('@');
    result.definition = std::make_shared<const Definition>(named(safe.substr(0, at), {}, 0));
    version = at == std::string::npos ? "" : safe.substr(at + 1);
    if (at != std::string::npos && (version.empty() || version_in(version) != version)) {
      throw InputError(fmt::format("\"{}\" is not a version; write it as in {}@{}", version,
                                   result.definition->name, result.definition->version));
    }
  }
  result.version = version.empty() ? result.definition->version : version;
  result.run = choose_run(*result.definition, result.version);
  return result;
}

}  // namespace aggoracle::engine
