#pragma once

#include "calculus/drc/formula.h"
#include "model/services.h"
#include "model/solution.h"

namespace rowcover::chase {

/// Runs the variant that `settings.algorithm` names: disj- or conj-, and naive, eo or add. The expected results are
/// those of `resultSql`, or else of the query's own translation.
Solution run(const drc::Query& query, const std::string& resultSql, const Services& services,
             const SearchSettings& settings);

}  // namespace rowcover::chase
