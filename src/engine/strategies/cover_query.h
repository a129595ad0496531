#pragma once

#include "model/services.h"
#include "model/solution.h"
#include "symbolic/encode/universe.h"

namespace rowcover {

/// Finds a SQL query's c-solution and its `miss` and `edge` fixtures, each confirmed by PostgreSQL.
Solution coverQuery(const Query& query, const PinnedParameters& pinned, const Services& services,
                    const SearchSettings& settings);

/// Finds just one smallest database on which the query has an answer, and keeps no account of branches.
Solution findOneAnswer(const Query& query, const PinnedParameters& pinned, const Services& services,
                       SearchSettings settings);

}  // namespace rowcover
