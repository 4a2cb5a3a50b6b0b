#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "aggoracle/oracle.hpp"
#include "engine/connection.hpp"
#include "table/batch.hpp"

namespace aggoracle::engine {

/// The code paths on which an engine may use different algorithms.
enum class Path : std::uint8_t { whole, grouped, window, parallel };
std::string_view name(Path path);

/// What a profile says of one SQL function, for one version, path and input type.
struct Function {
  std::string name;  ///< The engine's own name for it.
  Aggregate aggregate = Aggregate::sum;
  /// The call, with {x} and {y} for the arguments.
  std::string sql;
  Algorithm algorithm = Algorithm::recursive;
  Precision accumulator = Precision::binary64;
  Precision result = Precision::binary64;
  int input_roundings = 0;
  /// Sliding frames take the leaving rows out of the running state.
  bool subtracts = false;
  std::vector<Spelling> spellings;
  /// The engine's more accurate function for the same aggregate, if it has one.
  std::string stable;
  /// Shown beside the result, as for a reference function that is not the engine's own.
  std::string note;

  [[nodiscard]] std::string call(std::string_view x, std::string_view y = {}) const;
  /// The model borrows this function's spellings.
  [[nodiscard]] Model model(Rule rule) const;
};

/// One engine's profile, narrowed to one version. It needs no running engine.
class Profile {
 public:
  /// `spec` is a name, name@version, a URL or the path of a profile. Throws InputError.
  static Profile find(const std::string& spec);

  [[nodiscard]] const std::string& name() const;
  [[nodiscard]] const std::string& version() const;
  /// False if the profile has not been confirmed for this version.
  [[nodiscard]] bool covers_version() const;

  /// By the engine's own name or, failing that, the standard one, in any letter case.
  /// Unset if the engine has no such function on that path or for that type.
  [[nodiscard]] std::optional<Function> function(std::string_view function_name, Path path,
                                                 table::Type input = {}) const;
  [[nodiscard]] std::vector<Function> functions(Path path, table::Type input = {}) const;

  /// The description of the listed defect that accounts for an anomaly, if one does.
  [[nodiscard]] std::optional<std::string> known_defect(const Function& function, Path path,
                                                        const Moments& moments,
                                                        const Answer& answer, const Model& model,
                                                        const Judgement& judgement) const;

  /// An identifier, quoted for this engine.
  [[nodiscard]] std::string quote(std::string_view identifier) const;
};

/// The names of all engines that have a profile.
std::vector<std::string> known_engines();
/// The installed engines: all of them, or those that run inside this process.
std::vector<std::string> installed_engines(bool embedded_only);

/// What the read-back of a load showed.
struct Transport {
  std::uint64_t values = 0;
  std::uint64_t changed = 0;
  std::uint64_t zero_signs_lost = 0;
  /// Why nothing can be judged on this column. Empty if it arrived intact.
  std::string failure;
};

/// A table that we made. It is dropped with this object, which must not outlive its engine.
class LoadedTable {
 public:
  /// Quoted, to be put into SQL as it is.
  [[nodiscard]] const std::string& sql_name() const;
  /// One for each column.
  [[nodiscard]] const std::vector<Transport>& transport() const;
};

struct Options {
  std::chrono::seconds timeout{300};
  /// Runs an embedded engine in a child process, so that its crash is an EngineFailure.
  bool isolated = false;
};

/// A running engine. A private instance is stopped and removed with this object.
class Engine {
 public:
  /// Throws InputError for an unknown engine and EngineFailure for one that cannot be had.
  explicit Engine(const std::string& spec, const Options& options = {});

  /// The spec without any password, for reports.
  [[nodiscard]] const std::string& label() const;
  /// For the version that is really running.
  [[nodiscard]] const Profile& profile() const;

  /// Loads rows into a new table, reads them back and compares them bit for bit.
  /// The table gets a unique name unless `table_name` gives one.
  LoadedTable load(const table::Batch& rows, const std::string& table_name = {});

  void query(const std::string& sql, const table::Sink& sink);
  table::Batch query(const std::string& sql);

  /// Asks for parallel plans even on small tables, or for sequential ones.
  /// False if the engine has no such setting.
  bool set_parallel(bool parallel);
};

/// A cell of a query's result as an answer. Integers and decimals stay exact.
Answer answer_at(const table::Column& column, std::size_t row);

}  // namespace aggoracle::engine
