#pragma once

#include "coverage/branches.h"
#include "drc/formula.h"

namespace rowcover {

/// A branch for each leaf, all of them unknown.
std::vector<Branch> branchesOf(const drc::Query& query);

}  // namespace rowcover
