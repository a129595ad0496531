#pragma once

#include "execution/outcome.h"

// A generated key is stored as "not null", which any wrong key fits, too. What can be stored is where else it stands.
namespace rowcover {

/// The varying columns of `common`, in its result and its new rows, that have the same values in each of the runs.
std::vector<EqualColumns> equalColumnsIn(const std::vector<Outcome>& runs, const Outcome& common);
/// A line for each of the expected pairs whose values differ in a run.
Strings unequalColumns(const Outcome& expected, const Outcome& run);

}  // namespace rowcover
