#pragma once

#include <string>

#include "model/branches.h"
#include "sql/print.h"

namespace rowcover {

/// A SELECT of one row: how many answers the query has, and which leaves have which outcomes on the way to them.
/// Every operator passes on, beside its rows, a text of the branch ids that each row has collected.
std::string printProbe(const Query& query, const PrintOptions& options);

struct ProbeResult {
  size_t answers = 0;
  BranchIds branchIds;
};

ProbeResult readProbe(const Result& result);

}  // namespace rowcover
