#include "table/workbook/sheet.hpp"

#include <fmt/format.h>

#include <chrono>
#include <cmath>
#include <utility>

#include "aggoracle/error.hpp"
#include "table/source.hpp"
#include "table/timestamps.hpp"
#include "table/workbook/archive.hpp"

namespace aggoracle::table {
namespace {

constexpr std::size_t last_row = 1'048'576;
constexpr std::size_t last_column = 16'383;

/// Of a reference such as AB12.
Place place_of(std::string_view reference) {
  std::size_t column = 0;
  for (; !reference.empty() && reference.front() >= 'A' && reference.front() <= 'Z' &&
         column <= last_column + 1;
       reference.remove_prefix(1)) {
    column = 26 * column + static_cast<std::size_t>(reference.front() - 'A' + 1);
  }
  return {whole_number(reference), column - 1};
}

/// Spreadsheets count days, keep milliseconds, and take 1900 for a leap year.
std::string iso_date(double serial, bool from_1904) {
  using namespace std::chrono;
  const sys_days zero = from_1904     ? sys_days(1904y / 1 / 1)
                        : serial < 61 ? sys_days(1899y / 12 / 31)
                                      : sys_days(1899y / 12 / 30);
  return iso_text(zero + milliseconds(std::llround(serial * 86'400'000)), false, 3);
}

}  // namespace

SheetReader::SheetReader(const Book& book, const Sheet& sheet)
    : book_(&book), xml_(open_zip_entry(book.path, sheet.entry), book.path) {}

std::optional<SheetCell> SheetReader::next() {
  while (const auto tag = xml_.next()) {
    if (tag->opens("row")) {
      move_to({(*tag)["r"].empty() ? next_.row + 1 : whole_number((*tag)["r"]), 0});
    } else if (tag->opens("c")) {
      move_to((*tag)["r"].empty() ? next_ : place_of((*tag)["r"]));
      SheetCell cell = read_cell(*tag);
      ++next_.column;
      if (!cell.text.empty()) {
        return cell;
      }
    } else if (tag->opens("mergeCell") && merges_.size() < last_row) {
      const std::string_view range = (*tag)["ref"];
      const Merge merge{place_of(range), place_of(range.substr(range.find(':') + 1)).row};
      if (merge.last_row > merge.first.row) {
        merges_.push_back(merge);
      }
    }
  }
  return std::nullopt;
}

void SheetReader::move_to(Place place) {
  if (place.row == 0 || place.row > last_row || place.column > last_column ||
      std::pair(place.row, place.column) < std::pair(next_.row, next_.column)) {
    refuse_damage();
  }
  next_ = place;
}

SheetCell SheetReader::read_cell(const Tag& start) {
  SheetCell cell{.place = next_};
  std::optional<std::string> formula;
  for (auto tag = xml_.next(); tag && !tag->closes("c"); tag = xml_.next()) {
    if (tag->opens("is")) {
      cell.text = read_string(xml_, "is");
    } else if (tag->closes("v")) {
      cell.text = tag->text;
    } else if (tag->closes("f")) {
      formula = tag->text;
    }
  }
  const std::string_view type = start["t"];
  const double number = type.empty() || type == "n" ? parse_real(cell.text).value_or(NAN) : NAN;
  const std::size_t style = whole_number(start["s"]);
  constexpr double year_10000 = 2'958'466;
  if (formula && (cell.text.empty() ? type != "str" : book_->uncalculated && number == 0.0)) {
    cell.text = "=" + *formula;  // It has no value yet, and must not pass for 0 or NULL.
  } else if (type == "s" && !cell.text.empty()) {
    if (whole_number(cell.text) >= book_->strings.size()) {
      refuse_damage();
    }
    cell.text = book_->strings[whole_number(cell.text)];
  } else if (type == "b" && !cell.text.empty()) {
    cell.text = cell.text == "0" ? "FALSE" : "TRUE";
  } else if (style < book_->date_styles.size() && book_->date_styles[style] && number >= 0 &&
             number < year_10000) {
    cell.text = iso_date(number, book_->from_1904);
  } else if (!std::isnan(number)) {
    // Excel stores 0.1 as 0.10000000000000001.
    const bool whole = cell.text.find_first_of(".eE") == std::string::npos;
    cell.text = whole ? cell.text : fmt::format("{}", number);
    cell.number = true;
  }
  return cell;
}

void SheetReader::refuse_damage() const {
  throw InputError(fmt::format("{}: the workbook is damaged near row {}", book_->path, next_.row));
}

}  // namespace aggoracle::table
