#include <iostream>

#include "app/command_line.h"
#include "app/pipeline.h"
#include "checks/migrate/carrier.h"
#include "io/store/output.h"

namespace rowcover {
namespace {

/// Empty if the query itself doesn't fit the schema yet, which is no reason to leave its rows behind.
std::vector<Type> parameterTypesOf(postgres::Project& project, QueryRecord& record) {
  const QuerySpec* spec = project.workload().find(record.name);
  std::vector<Type> types;
  if (spec == nullptr) return types;
  catchQueryError(*spec, [&] {
    QueryJob job(project, project.worker(), *spec);
    types = job.ownParameterTypes();
    for (Fixture& fixture : record.solution.fixtures) job.bindParametersOf(fixture);
  });
  project.worker().actAs("");
  return types;
}

int migrate(const Arguments& arguments) {
  const std::string folder = arguments.get("fixtures");
  postgres::Project project(arguments.workload(), {.server = arguments.find("server")});
  Manifest manifest = readManifest(folder, project.workload().names());
  Renames renames(project.scripts(), project.schema());
  std::vector<RowsInsert> inserts;
  for (const QueryRecord& record : manifest.queries) {
    for (const Fixture& fixture : record.solution.fixtures) append(inserts, insertsIn(fixture.script));
  }
  renames.guessFrom(inserts);

  std::map<std::string, std::set<std::string>> filesByChange;
  std::set<std::string> carried;
  std::map<std::string, std::string> faults;
  for (QueryRecord& record : manifest.queries) {
    const std::vector<Type> types = parameterTypesOf(project, record);
    for (Fixture& fixture : record.solution.fixtures) {
      try {
        for (const std::string& change : carryOver(fixture, types, renames, project.schema(), project.worker().oracle))
          filesByChange[change].insert(*carried.insert(fixture.file).first);
      } catch (const QueryError& error) {
        faults[fixture.file] = error.what();
      }
    }
  }
  manifest.seeded = seededRowsOf(project.schema());
  if (!carried.empty()) updateOutput(folder, project.workload().names(), [&](const Manifest&) { return manifest; });
  for (const auto& [change, files] : filesByChange)
    std::cout << fmt::format("{} in {}\n", oneLine(change), counted(files.size(), "fixture"));
  for (const auto& [file, fault] : faults)
    std::cerr << fmt::format("{}: can't be carried over, and is as it was: {}\n", file, oneLine(fault));
  std::cout << fmt::format("{} carried over, {} not. No expected value was changed; run verify\n",
                           counted(carried.size(), "fixture"), faults.size());
  return faults.empty() ? 0 : 1;
}

}  // namespace

Command migrateCommand() {
  return {"migrate",
          "Carry the fixtures' rows over to the present schema",
          {"WORKLOAD"},
          "--fixtures DIR",
          withSharedFlags({{"fixtures", "DIR", "the folder that generate wrote"}}, {"statement-timeout", "server"}),
          migrate};
}

}  // namespace rowcover
