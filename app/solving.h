#pragma once

#include "app/pipeline.h"
#include "io/store/cache.h"

namespace rowcover {

/// A guess from the length of all SQL that it runs, and from the tables that its fixtures must fill.
size_t likelyEffort(const QuerySpec& spec, const Schema& schema);

Cache cacheFor(const postgres::Project& project, bool isOn);
/// The query's fresh fixtures, from the cache if it has them. Throws QueryError.
QueryRecord solveCached(QueryJob& job, const postgres::Project& project, postgres::Worker& worker,
                        const SearchSettings& settings, const Cache& cache);

}  // namespace rowcover
