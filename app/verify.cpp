#include <iostream>
#include <utility>

#include "app/command_line.h"
#include "app/pipeline.h"
#include "app/progress.h"
#include "app/report/summary.h"
#include "connectors/postgres/loading.h"
#include "store/folder.h"
#include "util/error.h"

namespace rowcover {
namespace {

/// `actual` as a new expectation: what varied before still does, and the order counts only if it did.
Outcome accepted(Outcome actual, const Outcome& before) {
  if (actual.columns.size() == before.columns.size()) actual.unstable = before.unstable;
  actual.ordered = before.ordered && actual.rows.size() == before.rows.size();
  for (TableChange& change : actual.changes) {
    const auto earlier = std::ranges::find(before.changes, change.table, &TableChange::table);
    if (earlier != before.changes.end()) change.unstable = earlier->unstable;
  }
  return canonical(std::move(actual));
}

class Verifier {
 public:
  Verifier(postgres::Project& project, Manifest& manifest, const Arguments& arguments)
      : project_(project),
        manifest_(manifest),
        updates_(arguments.has("update")),
        isUsersDatabase_(arguments.has("dsn")) {}

  std::vector<CheckResult> verify(const QuerySpec& spec, postgres::Worker& worker) {
    const auto record = std::ranges::find(manifest_.queries, spec.name, &QueryRecord::name);
    if (record == manifest_.queries.end()) return {{spec.name, spec.name, {"it has no fixtures yet; run generate"}}};
    if (!record->error.empty()) return {{spec.name, spec.name, {"generate failed on it: " + record->error}}};
    if (isUsersDatabase_) {
      const auto occupied = postgres::occupiedTables(*worker.session, record->solution.tables, manifest_);
      if (!occupied.empty())
        throw InputError(fmt::format("{} holds other rows, which would change the results; verify on an empty database",
                                     occupied.begin()->first));
    }
    std::vector<CheckResult> results;
    const std::optional<std::string> error = catchQueryError(spec, [&] {
      const QueryJob job(project_, worker, spec);
      const size_t parameters = parameterTypes(job.compiled().statement.sql, *worker.session).size();
      const bool writes = writesRows(job.compiled().statement.sql);
      if (isUsersDatabase_) prologue_ = postgres::shieldSequences(*worker.session, job.reach());
      Statements statements(*worker.session);
      for (Fixture& fixture : record->solution.fixtures) {
        if (fixture.parameters.size() != parameters) throw QueryError("its parameters have changed; run generate");
        results.push_back({spec.name,
                           fixture.file.starts_with("combined/") ? spec.name + " on " + fixture.file : fixture.file,
                           check(job, spec, writes, statements, fixture, *worker.session)});
      }
    });
    if (error) results.push_back({spec.name, spec.name, {*error}});
    return results;
  }

  /// What --update has accepted.
  Strings changes;

 private:
  Strings check(const QueryJob& job, const QuerySpec& spec, bool writes, Statements& statements, Fixture& fixture,
                Database& database) {
    const char* stage = "the fixture doesn't load";
    try {
      Trial trial(database, prologue_ + fixture.script, spec.role);
      stage = "the query fails";
      const Outcome actual =
          observe(trial, statements.execute(job.compiled().statement.sql, fixture.parameters), writes);
      Strings faults = differences(fixture.expected, actual);
      if (updates_ && !faults.empty()) {
        changes.push_back("UPDATED " + fixture.file + "\n" + indented(join(std::exchange(faults, {}), "\n"), "  "));
        fixture.expected = accepted(actual, fixture.expected);
      }
      append(faults, job.brokenExpectations(trial, statements, fixture));
      return faults;
    } catch (const SqlError& error) {
      return {fmt::format("{}: {}", stage, error.what())};
    }
  }

  postgres::Project& project_;
  Manifest& manifest_;
  bool updates_;
  bool isUsersDatabase_;
  std::string prologue_;
};

int verify(const Arguments& arguments) {
  const Workload workload = arguments.workload();
  const std::string folder = arguments.get("fixtures");
  const std::string format = lower(arguments.find("format").value_or("text"));
  if (!isOneOf(format, {"text", "tap", "junit"})) throw InputError("--format is text, tap or junit");
  if (arguments.has("dsn") && arguments.has("server")) throw InputError("give --dsn or --server, not both");
  Manifest manifest = readManifest(folder);
  const std::vector<const QuerySpec*> specs = arguments.selected(workload);
  for (const QueryRecord& record : manifest.queries) {
    if (workload.find(record.name) == nullptr)
      std::cerr << fmt::format("warning: {} has fixtures for '{}', which is not in the workload\n", folder,
                               oneLine(record.name));
  }
  // One worker lists the changes in order.
  const size_t workers = arguments.has("update") ? 1 : std::min(threadCount(workload.settings), (specs.size() + 3) / 4);
  postgres::Project project(
      workload, {.server = arguments.find("server"), .database = arguments.find("dsn"), .workers = workers});
  Verifier verifier(project, manifest, arguments);
  std::vector<std::vector<CheckResult>> byQuery(specs.size());
  {
    Progress progress(specs.size());
    project.inParallel(specs.size(), [&](size_t index, postgres::Worker& worker) {
      progress.begin(specs[index]->name);
      byQuery[index] = verifier.verify(*specs[index], worker);
    });
  }
  std::vector<CheckResult> results;
  for (const std::vector<CheckResult>& own : byQuery) append(results, own);
  (format == "text" ? std::cout : std::cerr) << join(verifier.changes, "") << std::flush;
  if (!verifier.changes.empty()) replaceOutput(folder, [&](const Manifest&) { return filesOf(manifest); });
  std::cout << verificationReport(results, format);
  return std::ranges::all_of(results, [](const CheckResult& result) { return result.faults.empty(); }) ? 0 : 1;
}

}  // namespace

Command verifyCommand() {
  return {"verify",
          "Run the queries on their fixtures and compare with the stored results",
          {"WORKLOAD"},
          "--fixtures DIR",
          withSharedFlags({{"fixtures", "DIR", "the folder that generate wrote"},
                           {"format", "NAME", "text, tap or junit"},
                           {"update", "", "show the results that changed, and store them"},
                           {"dsn", "DSN", "use this database, which has the schema; all is rolled back"}},
                          {"only", "shard", "statement-timeout", "jobs", "server"}),
          verify};
}

}  // namespace rowcover
