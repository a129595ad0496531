#include "engine/breeding/subject.h"

namespace rowcover::routine {

Subject::Subject(const std::string& sql, std::vector<Type> types, const Pinned& pinned, const Services& given)
    : services(given),
      parameterTypes(std::move(types)),
      program(sql, given.context.schema, given.context.role),
      flow(program, parameterTypes, given.context.oracle),
      pools(flow, program, pinned, given.context.oracle) {
  // A view reaches more tables than any view that it reads.
  std::multimap<size_t, std::string> views;
  for (const int id : program.reach.tables) {
    const Table& table = program.schema.tables[id];
    if (table.materialized) views.emplace(reachOf(table.viewSql, program.schema).tables.size(), table.refreshSql());
  }
  for (const auto& [size, sql] : views) refreshes_ += sql;
}

GroundInstance Subject::ground(const CInstance& instance, const GroundingOptions& options) const {
  GroundInstance result = services.grounder.ground(instance, options);
  result.script += refreshes_;
  return result;
}

std::unique_ptr<Observer> Subject::observerOf(const std::string& sql) const {
  auto observer = std::make_unique<Observer>(database(), program.schema, sql);
  observer->parameterTypes = parameterTypes;
  observer->avoidsIndexes = true;
  return observer;
}

}  // namespace rowcover::routine
