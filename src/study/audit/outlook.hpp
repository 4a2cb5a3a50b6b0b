#pragma once

#include "study/audit/audit.hpp"

namespace aggoracle::study {

/// What each algorithm and engine promises for one aggregate of one column, and how to do better.
AggregateAudit audit_aggregate(Aggregate aggregate, const table::Field& field,
                               const Moments& moments, const AuditRequest& request);

}  // namespace aggoracle::study
