#pragma once

#include <span>

#include "sql/tree.hpp"
#include "study/check.hpp"
#include "study/query/files.hpp"

namespace aggoracle::study {

/// Runs a query on each engine, over the files or the tables that are there, and judges the
/// aggregates that it returns against the inputs that the engine says they had.
Verdicts check_query(const sql::Statement& statement, std::span<const QueryFile> files,
                     const CheckRequest& request, const Progress& progress = {});

}  // namespace aggoracle::study
