#include <iostream>

#include "app/command_line.h"
#include "app/pipeline.h"
#include "app/progress.h"
#include "app/report/summary.h"
#include "base/error.h"
#include "connectors/postgres/loading.h"
#include "execution/compare.h"
#include "execution/repeat.h"
#include "io/store/fixture_file.h"
#include "io/store/output.h"

namespace rowcover {
namespace {

class Verifier {
 public:
  Verifier(postgres::Project& project, Manifest& manifest, const Arguments& arguments)
      : project_(project),
        manifest_(manifest),
        updates_(arguments.has("update")),
        isUsersDatabase_(arguments.has("dsn")) {}

  std::vector<CheckResult> verify(const QuerySpec& spec, postgres::Worker& worker) {
    const auto record = std::ranges::find(manifest_.queries, spec.name, &QueryRecord::name);
    if (spec.isExcluded) return {};
    const bool isMissing = record == manifest_.queries.end();
    if ((isMissing || !record->error.empty()) && isSkipped(spec, worker)) return {};
    if (isMissing) return {{spec.name, spec.name, {"it has no fixtures yet; run generate"}}};
    if (!record->error.empty()) return {{spec.name, spec.name, {"generate failed on " + record->error}}};
    if (isUsersDatabase_) {
      const auto occupied = postgres::occupiedTables(*worker.session, record->solution.tables, manifest_);
      if (!occupied.empty())
        throw InputError(fmt::format("{} holds other rows, which would change the results; verify on an empty database",
                                     occupied.begin()->first));
    }
    std::vector<CheckResult> results;
    const std::optional<std::string> error = catchQueryError(spec, [&] {
      QueryJob job(project_, worker, spec);
      if (record->solution.fixtures.empty()) {
        if (!job.reasonToSkip().empty()) return;
        if (!record->solution.provedEmpty || !job.isStillEmpty(project_.workload().settings.search))
          throw QueryError("it has no fixture to check it, and is not proved empty; run generate");
        return results.push_back({spec.name, spec.name + " is still empty"});
      }

      if (isUsersDatabase_) prologue_ = postgres::shieldSequences(*worker.session, job.reach());
      for (Fixture& fixture : record->solution.fixtures) {
        if (!job.bindParametersOf(fixture))
          throw QueryError(fmt::format("its parameters are not those of {}; run generate", fixture.file));
        results.push_back({spec.name,
                           fixture.file.starts_with(kCombinedFolder) ? spec.name + " on " + fixture.file : fixture.file,
                           check(job, spec, fixture, worker)});
      }
    });
    if (error) results.push_back({spec.name, spec.name, {*error}});
    return results;
  }

  /// What --update has accepted.
  Strings changes;

 private:
  bool isSkipped(const QuerySpec& spec, postgres::Worker& worker) const {
    std::string reason;
    catchQueryError(spec, [&] { reason = QueryJob(project_, worker, spec).reasonToSkip(); });
    return !reason.empty();
  }

  Strings check(QueryJob& job, const QuerySpec& spec, Fixture& fixture, postgres::Worker& worker) {
    const char* stage = "the fixture doesn't load";
    try {
      std::optional<Trial> trial(std::in_place, *worker.session, prologue_ + fixture.script, spec.openingRole());
      stage = "the query fails";
      const Outcome actual = job.observer().observe(*trial, fixture.parameters);
      Strings faults = fixture.lacksExpectation ? Strings{"it has no expected result; verify --update stores it"}
                                                : differences(fixture.expected, actual);
      const Strings broken = actual.error ? Strings{} : job.brokenExpectations(*trial, fixture);
      trial.reset();
      if (updates_ && !faults.empty() && (!actual.error || fixture.expected.error || fixture.lacksExpectation))
        faults = update(job, fixture, actual, faults);
      append(faults, broken);
      return faults;
    } catch (const SqlError& error) {
      return {fmt::format("{}: {} (SQLSTATE {}){}", stage, error.what(), error.state,
                          mentions(stage, "load") ? "; if the schema has changed, run migrate" : "")};
    } catch (const TooLarge& error) {
      return {error.what()};
    }
  }

  /// Stores `actual`, or says why it can't be stored.
  Strings update(QueryJob& job, Fixture& fixture, const Outcome& actual, const Strings& faults) {
    const Strings lines = fixture.lacksExpectation ? Strings{"it had no expected result"} : faults;
    // The user's database has no second load, so there what varied before is taken to vary still.
    const auto settled = isUsersDatabase_ ? loosenedLike(actual, fixture.expected) : job.settled(actual, fixture);
    if (const auto* fault = std::get_if<std::string>(&settled)) return {*fault + "; run generate"};
    expect(fixture, std::get<Outcome>(settled), project_.schema());
    changes.push_back("UPDATED " + fixture.file + "\n" + indented(join(lines, "\n"), "  "));
    return {};
  }

  postgres::Project& project_;
  Manifest& manifest_;
  bool updates_;
  bool isUsersDatabase_;
  std::string prologue_;
};

int verify(const Arguments& arguments) {
  const Workload given = arguments.workload();
  const std::string folder = arguments.get("fixtures");
  const std::string format = lower(arguments.find("format").value_or("text"));
  if (!isOneOf(format, {"text", "tap", "junit"})) throw InputError("--format is text, tap or junit");
  if (arguments.has("dsn") && arguments.has("server")) throw InputError("give --dsn or --server, not both");
  Manifest manifest = readManifest(folder, given.names());
  constexpr size_t kQueriesForWorker = 4;  // Fewer would not pay for its copy of the database.
  // One worker lists the changes in order.
  const size_t workers = arguments.has("update")
                             ? 1
                             : std::min(threadCount(given.settings),
                                        (arguments.mostSelected(given) + kQueriesForWorker - 1) / kQueriesForWorker);
  postgres::Project project(given, {.server = arguments.find("server"),
                                    .database = arguments.find("dsn"),
                                    .repeats = arguments.has("update"),
                                    .workers = workers});
  const Workload& workload = project.workload();
  if (!given.routines.empty()) manifest = readManifest(folder, workload.names());
  if (manifest.seeded.empty()) manifest.seeded = seededRowsOf(project.schema());
  const std::vector<const QuerySpec*> specs = arguments.selected(workload);
  for (const QueryRecord& record : manifest.queries) {
    if (workload.find(record.name) == nullptr)
      std::cerr << fmt::format("warning: {} has fixtures for '{}', which is not in the workload\n", folder,
                               oneLine(record.name));
  }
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
  if (!verifier.changes.empty()) updateOutput(folder, workload.names(), [&](const Manifest&) { return manifest; });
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
