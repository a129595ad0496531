#include <iostream>
#include <numeric>

#include "app/command_line.h"
#include "app/coverage_outputs.h"
#include "app/pipeline.h"
#include "app/progress.h"
#include "connectors/postgres/cluster_cache.h"
#include "store/cache.h"
#include "store/folder.h"
#include "util/error.h"
#include "util/stopwatch.h"

namespace rowcover {
namespace {

struct Attempt {
  QueryRecord record;
  Strings failures;
  double seconds = 0;
  double secondsGrounding = 0;
};

void checkExpectations(QueryJob& job, const QuerySpec& spec, postgres::Worker& worker, Attempt& attempt) {
  constexpr size_t kMostShown = 3;
  // The counterexamples come last, and are the smallest.
  const std::vector<Fixture>& fixtures = attempt.record.solution.fixtures;
  for (auto fixture = fixtures.rbegin(); fixture != fixtures.rend() && attempt.failures.size() < kMostShown;
       ++fixture) {
    Trial trial(*worker.session, fixture->script, spec.role);
    const Strings faults = job.brokenExpectations(trial, *fixture);
    if (!faults.empty())
      attempt.failures.push_back(fmt::format("{}: {}: on {}:\n{}", spec.text.where(), oneLine(spec.name), fixture->file,
                                             indented(join(faults, "\n"), "  ")));
  }
}

Attempt attemptQuery(const postgres::Project& project, postgres::Worker& worker, const QuerySpec& spec,
                     const SearchSettings& settings, const Cache& cache) {
  const Stopwatch stopwatch;
  Attempt attempt{{spec.name}};
  const std::optional<std::string> error = catchQueryError(spec, [&] {
    QueryJob job(project, worker, spec);
    const std::string key = job.cacheKey(settings) + std::to_string(project.workload().settings.statementTimeout);
    const Reach reach = job.reach();
    const std::optional<QueryRecord> cached = settings.generalizes ? std::nullopt : cache.find(key, reach);
    if (!cached) worker.vacuum(mapped(reach.tables, [&](int id) { return &project.schema().tables[id]; }));
    attempt.record = cached ? *cached : job.solve(settings);
    Solution& solution = attempt.record.solution;
    if (!cached && !solution.timedOut) cache.keep(key, reach, attempt.record);
    project.codePlaces().place(solution.branches, project.schema());
    for (Fixture& fixture : solution.fixtures) {
      if (!settings.generalizes) fixture.instance.reset();
    }
    attempt.secondsGrounding = job.secondsGrounding();
    const bool mayBeEmpty = (solution.provedEmpty && spec.kind != QuerySpec::Kind::Scenario) ||
                            !attempt.record.skipped.empty() || settings.algorithm != "search" ||
                            !settings.goals.contains(GoalKind::Solution);
    if (solution.fixtures.empty() && !mayBeEmpty) {
      Strings reasons = limitsOn(solution);
      append(reasons, solution.notes);
      throw QueryError("no fixture was found" + (reasons.empty() ? "" : ": " + join(reasons, "; ")));
    }
    if (job.hasExpectations()) checkExpectations(job, spec, worker, attempt);
  });
  if (error) {
    attempt.failures.push_back(*error + "\n");
    attempt.record.error = error->substr(error->find(": ") + 2);
  }
  attempt.seconds = stopwatch.seconds();
  return attempt;
}

std::vector<Attempt> attemptAll(postgres::Project& project, const std::vector<const QuerySpec*>& specs,
                                const SearchSettings& settings, bool usesCache) {
  const Cache cache(usesCache && !postgres::cacheFolder().empty() ? postgres::cacheFolder() / "queries" : "",
                    project.schema());
  // Long queries first, so that no thread is left alone with one at the end.
  std::vector<size_t> order(specs.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](size_t i) {
    return specs[i]->text.text().empty() ? SIZE_MAX : specs[i]->text.text().size();
  });
  std::vector<Attempt> attempts(specs.size());
  Progress progress(specs.size());
  project.inParallel(specs.size(), [&](size_t turn, postgres::Worker& worker) {
    progress.begin(specs[order[turn]]->name);
    attempts[order[turn]] = attemptQuery(project, worker, *specs[order[turn]], settings, cache);
  });
  return attempts;
}

/// A query that was not asked for, or that failed, keeps the fixtures that it had.
Files merged(const postgres::Project& project, const std::vector<QueryRecord>& fresh, const Manifest& previous,
             bool isPartial) {
  std::map<std::string, const QueryRecord*> byName;
  for (const QueryRecord& record : previous.queries) byName[record.name] = &record;
  for (const QueryRecord& record : fresh) {
    const QueryRecord*& chosen = byName[record.name];
    if (chosen == nullptr || record.error.empty() || chosen->solution.fixtures.empty()) chosen = &record;
  }
  Manifest manifest{.seeded = seededRowsOf(project.schema())};
  for (const QuerySpec& spec : project.workload().queries) {
    if (const auto found = byName.extract(spec.name)) manifest.queries.push_back(*found.mapped());
  }
  for (const auto& [name, record] : isPartial ? byName : decltype(byName){}) manifest.queries.push_back(*record);
  return filesOf(manifest);
}

void printProfile(postgres::Project& project, const std::vector<Attempt>& attempts, double startUp) {
  double all = 0;
  double grounding = 0;
  double waiting = 0;
  for (const Attempt& attempt : attempts) {
    all += attempt.seconds;
    grounding += attempt.secondsGrounding;
    std::cerr << fmt::format("profile: query {:.3f} first {:.3f} {}\n", attempt.seconds,
                             attempt.record.solution.secondsToFirst, oneLine(attempt.record.name));
  }
  for (size_t i = 0; i < project.workerCount(); ++i) waiting += project.worker(i).session->secondsWaited();
  std::cerr << fmt::format("profile: {} goals offered to other threads\n", project.tasks().tasksOffered());
  std::cerr << fmt::format("profile: start-up {:.2f} search {:.2f} grounding {:.2f} postgresql {:.2f}\n", startUp,
                           std::max(all - grounding - waiting, 0.0), grounding, waiting);
}

bool isUpToDate(const std::string& folder, const Files& files) {
  constexpr size_t kMostShown = 20;
  const Strings stale = staleFiles(folder, files);
  for (size_t i = 0; i < std::min(stale.size(), kMostShown); ++i) std::cout << "out of date: " << stale[i] << "\n";
  std::cout << (stale.empty() ? folder + " is up to date\n"
                              : fmt::format("{} in {} out of date; run generate without --check\n",
                                            counted(stale.size(), "file"), folder));
  return stale.empty();
}

int generate(const Arguments& arguments) {
  const Stopwatch stopwatch;
  const Workload given = arguments.workload();
  const std::string out = arguments.get("out");

  const bool isPartial = arguments.has("only") || arguments.has("shard");
  if (isPartial && arguments.has("combined"))
    throw InputError("--combined covers the whole workload; it can't go with --only or --shard");
  previousOutput(out);

  const size_t threads = threadCount(given.settings);
  const size_t workers = std::min(threads, arguments.mostSelected(given));
  postgres::Project project(
      given, {.server = arguments.find("server"), .repeats = true, .workers = workers, .helpers = threads - workers});
  const Workload& workload = project.workload();
  const std::vector<const QuerySpec*> specs = arguments.selected(workload);
  const double startUp = stopwatch.seconds();
  SearchSettings settings = workload.settings.search;
  settings.generalizes = arguments.has("html") || arguments.has("combined");
  std::vector<Attempt> attempts = attemptAll(project, specs, settings, !arguments.has("no-cache"));
  if (arguments.has("profile")) printProfile(project, attempts, startUp);
  bool passes = true;
  std::vector<QueryRecord> records;
  for (Attempt& attempt : attempts) {
    for (const std::string& note : attempt.record.error.empty() ? attempt.record.solution.notes : Strings{}) {
      std::cerr << fmt::format("{}: {}: warning: {}\n", workload.find(attempt.record.name)->text.where(),
                               oneLine(attempt.record.name), note);
    }
    std::cerr << join(attempt.failures, "");
    passes = passes && attempt.failures.empty();
    records.push_back(std::move(attempt.record));
  }
  if (arguments.has("combined")) combineFixtures(project, records);

  const auto build = [&](const Manifest& previous) { return merged(project, records, previous, isPartial); };
  if (!arguments.has("check")) replaceOutput(out, build);
  passes = reportCoverage(arguments, workload, records, true) && passes;
  if (arguments.has("check")) passes = isUpToDate(out, build(previousOutput(out))) && passes;
  return passes ? 0 : 1;
}

}  // namespace

Command generateCommand() {
  return {"generate",
          "Write fixtures that cover the workload's queries",
          {"WORKLOAD"},
          "--out DIR",
          withSharedFlags({{"out", "DIR", "the folder to write; it may hold only what rowcover wrote"},
                           {"check", "", "write nothing, and fail if the folder is out of date"},
                           {"combined", "", "write the fewest databases that cover the whole workload"},
                           {"no-cache", "", "neither read nor write the cache of solved queries"},
                           {"profile", "", "print where the time went"}},
                          {"only", "shard", "goals", "max-solutions", "algorithm", "limit", "rows", "effort", "timeout",
                           "statement-timeout", "seed", "jobs", "fail-under", "html", "lcov", "server"}),
          generate};
}

}  // namespace rowcover
