#pragma once

#include "io/store/manifest.h"
#include "io/workload/workload.h"

namespace rowcover {

/// A witness's statements, parameters and outcome.
std::string renderWitness(const Fixture& witness, const std::string& title);
std::string findingsAsText(const Workload& workload, const std::vector<QueryRecord>& records);
/// SARIF 2.1.0, which code hosts show beside the lines of a change.
std::string findingsAsSarif(const Workload& workload, const std::vector<QueryRecord>& records);

}  // namespace rowcover
