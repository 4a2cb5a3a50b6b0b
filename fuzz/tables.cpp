#include <algorithm>

#include "aggoracle/error.hpp"
#include "table/strings.hpp"
#include "table/text/csv.hpp"
#include "table/text/text_source.hpp"
#include "target.hpp"

namespace aggoracle::fuzz {
namespace {

using namespace std::string_literals;

table::ReadOptions options_from(unsigned char flags) {
  static const std::vector<table::ReadOptions> choices = {
      {},
      {.types = {"x=bigint"}},
      {.types = {"x=decimal(38,9)"}, .shared = true},
      {.types = {"x=real"}, .decimal = table::Mark::comma},
      {.types = {"x=timestamp"}, .keep_empty_rows = true},
      {.nulls = {"-"}, .header = false, .keep_totals = false},
      {.encoding = "CP932", .skip = 1},
      {.delimiter = ' ', .header = true}};
  return choices[flags % choices.size()];
}

void check_batch(const table::Batch& batch) {
  for (const table::Column& column : batch.columns) {
    require(column.size() == batch.rows(), "columns are equally long");
    require(column.valid.empty() || column.valid.size() == batch.rows(), "every row has a flag");
    require(std::ranges::all_of(column.texts, table::is_utf8), "text is UTF-8");
  }
}

void read_table(std::string_view bytes, const table::ReadOptions& options, table::As as) {
  table::Input input([&](char* buffer, std::size_t size) {
    const std::size_t count = bytes.copy(buffer, size);
    bytes.remove_prefix(count);
    return count;
  });
  const auto source = table::read_text(std::move(input), "data", options);
  std::vector<table::Want> wanted;
  wanted.reserve(source->fields().size());
  for (std::size_t i = 0; i < source->fields().size(); ++i) {
    wanted.push_back({i, as});
  }
  require(!wanted.empty(), "a table has a column");
  source->scan(wanted, check_batch);
}

/// The first byte chooses the options.
void read_file(std::string_view input) {
  if (input.empty()) {
    return;
  }
  const auto flags = static_cast<unsigned char>(input.front());
  try {
    read_table(input.substr(1), options_from(flags),
               (flags & 8U) == 0 ? table::As::natural : table::As::key);
  } catch (const InputError& error) {
    const std::string_view message = error.what();
    require(table::is_utf8(message) && table::count_line_ends(message) == 0,
            "a message is one line of UTF-8");
    throw;
  }
}

/// Threads parse the same rows only if the quick walk that cuts pieces agrees with the splitter.
void compare_cuts(std::string_view text) {
  std::vector<std::size_t> row_ends = {0};
  try {
    for (table::CsvSplitter splitter(text, ','); splitter.next();) {
      row_ends.push_back(text.size() - splitter.rest().size());
    }
  } catch (const table::BadLine&) {
    text = text.substr(0, row_ends.back());
  }
  for (std::size_t size = 0; size < text.size(); ++size) {
    const std::string_view start = text.substr(0, size);
    const std::size_t certain = size - (start.ends_with('\r') ? 1 : 0);
    require(table::whole_csv_rows(start, ',') == *(std::ranges::upper_bound(row_ends, certain) - 1),
            "a piece ends where a row does");
  }
}

}  // namespace

Target files_target() {
  return {"files",
          read_file,
          {"0g,x\n\"a\"\"\nb\",1.5\nc,NULL\n", "0Title\n\ng;x;\na;1.234,5;\nTotal;2;\n",
           "0sep=|\nx|t\n1|2024-01-31T09:30:00.5+01:00\n", "0\xff\xfex\0\t\0y\0\n\0007\0\t\0008\0"s,
           "0{\"x\":1e3,\"s\":\"\\ud83d\\ude00\\n\",\"n\":[{}]}\n{\"x\":NaN}\n",
           "0\x1f\x8b\x08\0\0\0\0\0\0\x03\x01\x04\0\xfb\xffx\n1\n"s},
          {",",
           ";",
           "\t",
           "\"",
           "\n",
           "\r",
           " ",
           ".",
           "-",
           "1",
           "000",
           "e9",
           "{",
           "}",
           "[",
           "]",
           ":",
           "\\",
           "\\u",
           "# ",
           "\u00a0",
           "\xef\xbb\xbf",
           "99999999999999999999"}};
}

Target cuts_target() {
  return {
      "cuts", compare_cuts, {"a,\"b\n\"\"\"\r\nc\n"}, {",", "\"", "\"\"", "\n", "\r", " ", "a"}};
}

}  // namespace aggoracle::fuzz
