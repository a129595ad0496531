#pragma once

#include "model/services.h"
#include "model/solution.h"
#include "symbolic/encode/universe.h"

namespace rowcover {

/// Finds databases on which two queries return different bags: a smallest one for each combination of the kind of
/// difference and the leaves that are true in either query. The queries' ids must not overlap. `provedEmpty` says
/// that there is none within `rowBound`.
Solution findDifferences(const Query& left, const Query& right, const PinnedParameters& pinned,
                         const Services& services, const SearchSettings& settings);

}  // namespace rowcover
