#pragma once

#include "sql/window.hpp"
#include "study/window/layout.hpp"
#include "table/batch.hpp"

namespace aggoracle::study {

/// The RangeFinder for a numeric order key and offsets that are plain numbers.
void find_range(const sql::Window& window, const table::Column& key, const Partition& partition,
                RowFrame& frame);

}  // namespace aggoracle::study
