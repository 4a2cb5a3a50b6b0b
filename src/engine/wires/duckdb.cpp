#include <fmt/format.h>

#include <fstream>
#include <optional>

#include "engine/columns.hpp"
#include "engine/wires/bytes.hpp"
#include "engine/wires/duckdb_vectors.hpp"
#include "engine/wires/rows.hpp"
#include "engine/wires/wires.hpp"

namespace aggoracle::engine {
namespace {

using duck::Handle;
using duck::Index;
using duck::Layout;

Fault fault_of(duck::Error error) {
  switch (error) {
    case duck::Error::out_of_range:
    case duck::Error::divide_by_zero:
      return Fault::arithmetic;
    // These are raised for a number that does not fit, and for much else.
    case duck::Error::invalid:
    case duck::Error::conversion:
    case duck::Error::invalid_input:
      return Fault::unknown;
    default:
      return Fault::other;
  }
}

class DuckDb : public Connection {
 public:
  explicit DuckDb(const Endpoint& endpoint)
      : api_{Library(endpoint.library)}, catalog_(endpoint.url.path.empty() ? nullptr : "temp") {
    const std::string& file = endpoint.url.path;
    Handle config = nullptr;
    api_.create_config(&config);
    const Finally destroy([&] { api_.destroy_config(&config); });
    api_.set_config(config, "autoinstall_known_extensions", "false");
    api_.set_config(config, "temp_directory", (endpoint.folder + "/spill").c_str());
    api_.set_config(config, "access_mode", file.empty() ? "READ_WRITE" : "READ_ONLY");
    char* error = nullptr;
    if (api_.open(file.c_str(), &database_, config, &error) != 0) {
      const Finally free([&] { api_.free(error); });
      throw EngineFailure(error);
    }
    api_.connect(database_, &connection_);
  }

  ~DuckDb() override {
    api_.disconnect(&connection_);
    api_.close(&database_);
  }

  void query(const std::string& sql, const table::Sink& sink) override {
    if (const auto with_casts = try_query(sql, sink)) {
      try_query(*with_casts, sink);
    }
  }

  void insert(const TableName& table, const table::Batch& rows) override {
    Handle appender = nullptr;
    std::vector<Handle> types;
    const Finally destroy([&] {
      for (Handle& type : types) {
        api_.destroy_type(&type);
      }
      api_.destroy_appender(&appender);
    });
    const auto check = [&](duck::Status status) {
      if (status != 0) {
        fail(api_.appender_error(appender), Fault::other);
      }
    };
    check(api_.create_appender(connection_, catalog_, nullptr, table.plain.c_str(), &appender));
    for (Index i = 0; i < rows.columns.size(); ++i) {
      types.push_back(api_.appender_type(appender, i));
    }
    for (std::size_t first = 0; first < rows.rows(); first += api_.chunk_capacity()) {
      const std::size_t count = std::min<std::size_t>(api_.chunk_capacity(), rows.rows() - first);
      Handle chunk = api_.create_chunk(types.data(), types.size());
      const Finally destroy_chunk([&] { api_.destroy_chunk(&chunk); });
      for (Index i = 0; i < types.size(); ++i) {
        write_vector(api_, api_.vector(chunk, i), types[i], rows.columns[i], first, count);
      }
      api_.set_chunk_size(chunk, count);
      check(api_.append(appender, chunk));
    }
    check(api_.flush(appender));
  }

 private:
  [[noreturn]] void fail(const char* message, Fault fault) const {
    const std::string text = message != nullptr ? message : "unknown error";
    // After a fatal error DuckDB refuses every statement, even to end a transaction.
    Handle probe = nullptr;
    const bool alive = api_.prepare(connection_, "ROLLBACK", &probe) == 0;
    api_.destroy_prepare(&probe);
    if (!alive) {
      throw EngineFailure(text);
    }
    throw QueryError(text, fault);
  }

  /// If some column has a type that we cannot read, gives a query that casts it instead.
  std::optional<std::string> try_query(const std::string& sql, const table::Sink& sink) {
    Handle statement = nullptr;
    duck::Result result{};
    const Finally destroy([&] {
      api_.destroy_result(&result);
      api_.destroy_prepare(&statement);
    });
    if (api_.prepare(connection_, sql.c_str(), &statement) != 0) {
      fail(api_.prepare_error(statement), Fault::other);
    }
    if (api_.execute(statement, &result) != 0) {
      fail(api_.result_error(&result), fault_of(api_.error_type(&result)));
    }
    RowWriter rows(sink);
    std::vector<Layout> layouts;
    Strings selected;
    for (Index i = 0; i < api_.column_count(&result); ++i) {
      Handle type = api_.column_type(&result, i);
      const std::optional<Layout> layout = layout_of(api_, type);
      api_.destroy_type(&type);
      const std::string name = api_.column_name(&result, i);
      selected.push_back(
          fmt::format("#{}{} AS {}", i + 1, layout ? "" : "::VARCHAR", quoted(name, '"', false)));
      if (layout) {
        layouts.push_back(*layout);
        rows.add_column(name, layout->type, layout->tick_scale.has_value());
      }
    }
    if (layouts.size() < selected.size()) {
      return fmt::format("SELECT {} FROM {}", fmt::join(selected, ", "), subquery(sql));
    }
    read_chunks(result, layouts, rows);
    return std::nullopt;
  }

  void read_chunks(duck::Result& result, const std::vector<Layout>& layouts, RowWriter& rows) {
    while (Handle chunk = api_.fetch_chunk(result)) {
      const Finally destroy([&] { api_.destroy_chunk(&chunk); });
      for (Index i = 0; i < layouts.size(); ++i) {
        read_vector(api_, api_.vector(chunk, i), layouts[i], api_.chunk_size(chunk),
                    rows.column(i));
      }
      rows.end_row();
    }
    if (const char* error = api_.result_error(&result)) {
      fail(error, fault_of(api_.error_type(&result)));
    }
    rows.finish();
  }

  duck::Api api_;
  /// Where our tables are. Beside a user's file they are temporary.
  const char* catalog_;
  Handle database_ = nullptr;
  Handle connection_ = nullptr;
};

}  // namespace

std::string duckdb_version_for(const std::string& file) {
  // After a checksum come the letters DUCK and the number of the file's format.
  constexpr std::size_t letters = 8;
  constexpr std::uint64_t newest_of_1_5 = 68;
  std::string header(letters + 4 + sizeof(std::uint64_t), '\0');
  std::ifstream(file, std::ios::binary).read(header.data(), std::ssize(header));
  const bool newer = header.substr(letters, 4) == "DUCK" &&
                     element<std::uint64_t>(header.data() + letters + 4) > newest_of_1_5;
  return newer ? "2.0.1" : "";
}

std::unique_ptr<Connection> open_duckdb(const Endpoint& endpoint) {
  return std::make_unique<DuckDb>(endpoint);
}

}  // namespace aggoracle::engine
