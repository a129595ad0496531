#include "app/coverage_outputs.h"
#include "base/error.h"
#include "connectors/postgres/project.h"
#include "io/store/output.h"

namespace rowcover {
namespace {

int merge(const Arguments& arguments) {
  Workload workload = arguments.workload();
  if (!workload.routines.empty())
    workload = postgres::Project(workload, {.server = arguments.find("server")}).workload();
  std::map<std::string, QueryRecord> records;
  Manifest whole;
  for (const std::string& folder : arguments.all("SHARDS...")) {
    Manifest shard = readManifest(folder);
    whole.seeded.merge(shard.seeded);
    for (const QueryRecord& record : shard.queries) {
      if (!records.emplace(record.name, record).second)
        throw InputError(fmt::format("{}: another shard has the query '{}', too", folder, oneLine(record.name)));
    }
  }
  for (const QuerySpec& spec : workload.queries) {
    if (!records.contains(spec.name))
      throw InputError(fmt::format("{}: none of the shards has the query '{}'", spec.text.where(), oneLine(spec.name)));
    whole.queries.push_back(std::move(records.at(spec.name)));
  }
  updateOutput(arguments.get("out"), workload.names(), [&](const Manifest& present) {
    const Files files = filesOf(whole);
    for (const QueryRecord& record : present.queries) {
      for (const Fixture& fixture : record.solution.fixtures) {
        if (fixture.isUsers && files.contains(fixture.file) && files.at(fixture.file) != fixture.textRead)
          throw InputError(
              fmt::format("{} is yours, and a shard has another file of that name; nothing was written", fixture.file));
      }
    }
    return whole;
  });
  const bool allHandled =
      std::ranges::all_of(whole.queries, [](const QueryRecord& record) { return record.error.empty(); });
  return reportCoverage(arguments, workload, whole.queries, true) && allHandled ? 0 : 1;
}

}  // namespace

Command mergeCommand() {
  return {"merge",
          "Join the folders that generate --shard wrote",
          {"WORKLOAD", "SHARDS..."},
          "--out DIR",
          withSharedFlags({{"out", "DIR", "the folder to write"}}, {"fail-under", "lcov", "server"}),
          merge};
}

}  // namespace rowcover
