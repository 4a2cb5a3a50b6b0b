#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "table/converter.hpp"
#include "table/text/format.hpp"
#include "table/text/input.hpp"

namespace aggoracle::table {

/// What to make of the rows.
struct ScanPlan {
  const Format* format;
  std::vector<Want> wanted;
  std::vector<Converter> converters;  ///< One for each wanted field. Every piece gets a copy.
  unsigned threads = 1;
};

/// Parses the rest of the input in pieces, on several threads, and delivers the pieces in order.
/// Where they are cut depends on the text alone. Lines, in the notices that it returns and in the
/// BadLine that it throws, count from 0 at the first row.
std::vector<Notice> scan_rows(Input& input, const ScanPlan& plan, const Sink& sink);

}  // namespace aggoracle::table
