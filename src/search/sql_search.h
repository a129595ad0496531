#pragma once

#include "cinstance/solution.h"
#include "encode/universe.h"
#include "util/task_queue.h"

namespace rowcover {

/// What a search needs from outside the core.
struct Services {
  BindContext context;
  Grounder& grounder;
  TaskQueue& tasks;
};

/// Finds a SQL query's c-solution and its `miss` and `edge` fixtures, each confirmed by PostgreSQL.
Solution searchSql(const Query& query, const PinnedParameters& pinned, const Services& services,
                   const SearchSettings& settings);

/// Finds just one smallest database on which the query has an answer, and keeps no account of branches.
Solution searchScenario(const Query& query, const PinnedParameters& pinned, const Services& services,
                        SearchSettings settings);

}  // namespace rowcover
