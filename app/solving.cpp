#include "app/solving.h"

#include "connectors/postgres/cluster_cache.h"

namespace rowcover {

size_t likelyEffort(const QuerySpec& spec, const Schema& schema) {
  if (spec.text.text().empty()) return SIZE_MAX;
  const Reach reach = reachOf(spec.text.text(), schema);
  size_t bytes = spec.text.text().size();
  for (const int id : reach.tables) bytes += schema.tables[id].viewSql.size();
  for (const int id : reach.routines) bytes += schema.routines[id].source.size();
  return bytes * (1 + reach.tables.size());
}

Cache cacheFor(const postgres::Project& project, bool isOn) {
  return {isOn && !postgres::cacheFolder().empty() ? postgres::cacheFolder() / "queries" : "", project.schema()};
}

QueryRecord solveCached(QueryJob& job, const postgres::Project& project, postgres::Worker& worker,
                        const SearchSettings& settings, const Cache& cache) {
  const std::string key =
      job.meaning(settings) + job.layout() + std::to_string(project.workload().settings.statementTimeout);
  const Reach reach = job.reach();
  if (std::optional<QueryRecord> cached = settings.generalizes ? std::nullopt : cache.find(key, reach))
    return std::move(*cached);
  worker.vacuum(mapped(reach.tables, [&](int id) { return &project.schema().tables[id]; }));
  QueryRecord record = job.solve(settings);
  if (!record.solution.timedOut) cache.keep(key, reach, record);
  return record;
}

}  // namespace rowcover
