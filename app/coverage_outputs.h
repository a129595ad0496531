#pragma once

#include "app/command_line.h"
#include "app/report/summary.h"

namespace rowcover {

/// Prints dead code, the branches that are not covered and the summary table, and writes --html and --lcov.
/// Returns whether the coverage meets `fail_under`.
bool reportCoverage(const Arguments& arguments, const Workload& workload, const std::vector<QueryRecord>& records,
                    bool withFixtures);

}  // namespace rowcover
