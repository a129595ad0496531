#pragma once

#include "calculus/drc/formula.h"
#include "model/branches.h"
#include "sql/bind.h"

namespace rowcover {

/// The query's branches, with those marked that the rows now in the database cover, and those that none could.
/// Each of `parameters` is one run. It only reads. Throws SqlError if the query fails.
std::vector<Branch> measureCoverage(const Query& query, const Tuples& parameters, const BindContext& context);
std::vector<Branch> measureCoverage(const drc::Query& query, const BindContext& context);

}  // namespace rowcover
