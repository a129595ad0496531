#pragma once

#include "cinstance/services.h"
#include "cinstance/solution.h"
#include "encode/universe.h"

namespace rowcover {

/// Finds a SQL query's c-solution and its `miss` and `edge` fixtures, each confirmed by PostgreSQL.
Solution coverQuery(const Query& query, const PinnedParameters& pinned, const Services& services,
                    const SearchSettings& settings);

/// Finds just one smallest database on which the query has an answer, and keeps no account of branches.
Solution findOneAnswer(const Query& query, const PinnedParameters& pinned, const Services& services,
                       SearchSettings settings);

}  // namespace rowcover
