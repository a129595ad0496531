#pragma once

#include "calculus/drc/formula.h"
#include "model/branches.h"

namespace rowcover {

/// A branch for each leaf, all of them unknown.
std::vector<Branch> branchesOf(const drc::Query& query);

}  // namespace rowcover
