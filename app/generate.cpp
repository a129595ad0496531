#include <iostream>
#include <numeric>

#include "app/command_line.h"
#include "app/coverage_outputs.h"
#include "app/keeper.h"
#include "app/pipeline.h"
#include "app/progress.h"
#include "app/solving.h"
#include "base/error.h"
#include "base/quote.h"
#include "base/stopwatch.h"
#include "io/store/cache.h"
#include "io/store/fixture_file.h"
#include "io/store/output.h"

namespace rowcover {
namespace {

struct QueryRun {
  QueryRecord record;
  Strings failures;
  Strings changes;
  double seconds = 0;
  double secondsGrounding = 0;
};

void checkExpectations(QueryJob& job, const QuerySpec& spec, postgres::Worker& worker, QueryRun& run) {
  constexpr size_t kMostShown = 3;
  // The counterexamples come last, and are the smallest.
  const std::vector<Fixture>& fixtures = run.record.solution.fixtures;
  for (auto fixture = fixtures.rbegin(); fixture != fixtures.rend() && run.failures.size() < kMostShown; ++fixture) {
    Trial trial(*worker.session, fixture->script, spec.openingRole());
    const Strings faults = job.brokenExpectations(trial, *fixture);
    if (!faults.empty())
      run.failures.push_back(fmt::format("{}: {}: on {}:\n{}", spec.text.where(), oneLine(spec.name), fixture->file,
                                         indented(join(faults, "\n"), "  ")));
  }
}

/// What one run of the command does with each query.
struct Orders {
  SearchSettings settings;
  const Cache& cache;
  const Manifest& previous;
  bool startsAfresh = false;
  bool prunes = false;
  bool onlyChecks = false;
};

void checkHasFixtures(const QuerySpec& spec, const QueryRecord& record, const SearchSettings& settings) {
  const Solution& solution = record.solution;
  const bool mayBeEmpty = (solution.provedEmpty && spec.kind != QuerySpec::Kind::Scenario) || !record.skipped.empty() ||
                          settings.algorithm != "search" || !settings.goals.contains(GoalKind::Solution);
  if (!solution.fixtures.empty() || mayBeEmpty) return;
  Strings reasons = limitsOn(solution);
  append(reasons, solution.notes);
  throw QueryError("no fixture was found" + (reasons.empty() ? "" : ": " + join(reasons, "; ")));
}

/// Gives a record whose query has changed only in its layout the positions and the instances of a fresh one.
void redraw(QueryRecord& record, const QueryRecord& fresh) {
  for (size_t i = 0; i < std::min(record.solution.branches.size(), fresh.solution.branches.size()); ++i) {
    Branch branch = fresh.solution.branches[i];
    std::tie(branch.state, branch.reason) =
        std::tie(record.solution.branches[i].state, record.solution.branches[i].reason);
    record.solution.branches[i] = std::move(branch);
  }
  for (Fixture& fixture : record.solution.fixtures) {
    const auto same = std::ranges::find(fresh.solution.fixtures, contentOf(fixture), contentOf);
    if (same != fresh.solution.fixtures.end()) fixture.instance = same->instance;
  }
}

void updateRecord(QueryJob& job, const postgres::Project& project, postgres::Worker& worker, const Orders& orders,
                  QueryRun& run) {
  QueryRecord& record = run.record;
  const QueryRecord* old = orders.previous.find(record.name);
  std::vector<Fixture> stored = old == nullptr ? std::vector<Fixture>{} : old->solution.fixtures;
  std::erase_if(stored, [&](const Fixture& fixture) {
    return !fixture.isUsers && (orders.startsAfresh || !fixture.file.starts_with(safeFileName(record.name) + "/"));
  });
  const std::string layoutStamp = layoutStampOf(job);
  if (old != nullptr && !orders.startsAfresh && !orders.prunes && old->stamp == stampOf(job, orders.settings, stored) &&
      stillHold(job, stored)) {
    record = *old;
    const bool hasMoved = record.layoutStamp != layoutStamp && !orders.onlyChecks;
    if (hasMoved || orders.settings.generalizes)
      redraw(record, solveCached(job, project, worker, orders.settings, orders.cache));
  } else {
    record = solveCached(job, project, worker, orders.settings, orders.cache);
    if (std::ranges::none_of(stored, &Fixture::isUsers)) checkHasFixtures(job.spec(), record, orders.settings);
    const Remarks remarks = keepFixtures(job, std::move(stored), record, orders.prunes);
    std::tie(run.changes, run.failures) = std::tie(remarks.changes, remarks.failures);
    if (!record.solution.timedOut && remarks.failures.empty())
      record.stamp = stampOf(job, orders.settings, record.solution.fixtures);
  }
  std::tie(record.layoutStamp, record.sql, record.role) =
      std::tuple(layoutStamp, trim(job.compiled().statement.sql), job.spec().openingRole());
  record.steps = job.compiled().sequence ? job.steps().all : std::vector<Step>{};
}

QueryRun runQuery(const postgres::Project& project, postgres::Worker& worker, const QuerySpec& spec,
                  const Orders& orders) {
  const Stopwatch stopwatch;
  QueryRun run{{spec.name}};
  const std::optional<std::string> error = catchQueryError(spec, [&] {
    QueryJob job(project, worker, spec);
    updateRecord(job, project, worker, orders, run);
    Solution& solution = run.record.solution;
    project.codePlaces().place(solution.branches, project.schema());
    for (Fixture& fixture : solution.fixtures) {
      if (!orders.settings.generalizes) fixture.instance.reset();
    }
    run.secondsGrounding = job.secondsGrounding();
    if (job.hasExpectations() && run.failures.empty()) checkExpectations(job, spec, worker, run);
  });
  if (error) {
    run.failures.push_back(*error + "\n");
    run.record.error = error->substr(error->find(": ") + 2);
  }
  run.seconds = stopwatch.seconds();
  return run;
}

/// Only a guess, which needs no server.
bool seemsChanged(const QuerySpec& spec, const Manifest& previous) {
  const QueryRecord* old = previous.find(spec.name);
  if (old == nullptr || old->stamp.empty()) return true;
  std::string sql;
  catchQueryError(spec, [&] { sql = trim(normalizeStatement(spec.text.text(), spec.dialect).sql); });
  return sql != old->sql;
}

std::vector<QueryRun> runAll(postgres::Project& project, const std::vector<const QuerySpec*>& specs,
                             const Orders& orders) {
  // Slow queries first, so that no thread is left alone with one at the end. Only to run the stored fixtures is quick.
  const auto efforts = mapped(specs, [&](const QuerySpec* spec) {
    return std::pair(seemsChanged(*spec, orders.previous), likelyEffort(*spec, project.schema()));
  });
  std::vector<size_t> order(specs.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](size_t i) { return efforts[i]; });
  std::vector<QueryRun> runs(specs.size());
  Progress progress(specs.size());
  project.inParallel(specs.size(), [&](size_t turn, postgres::Worker& worker) {
    progress.begin(specs[order[turn]]->name);
    runs[order[turn]] = runQuery(project, worker, *specs[order[turn]], orders);
  });
  return runs;
}

/// A query that was not asked for, that failed or that is gone keeps the fixtures that it had.
Manifest merged(const postgres::Project& project, const std::vector<QueryRecord>& fresh, const Manifest& previous,
                bool prunes) {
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
  for (const auto& [name, record] : byName) {
    QueryRecord left = *record;
    std::erase_if(left.solution.fixtures, [&](const Fixture& fixture) { return prunes && !fixture.isUsers; });
    if (!left.solution.fixtures.empty()) manifest.queries.push_back(std::move(left));
  }
  return manifest;
}

void printProfile(postgres::Project& project, const std::vector<QueryRun>& runs, double startUp) {
  double all = 0;
  double grounding = 0;
  double waiting = 0;
  for (const QueryRun& run : runs) {
    all += run.seconds;
    grounding += run.secondsGrounding;
    std::cerr << fmt::format("profile: query {:.3f} first {:.3f} {}\n", run.seconds, run.record.solution.secondsToFirst,
                             oneLine(run.record.name));
  }
  for (size_t i = 0; i < project.workerCount(); ++i) waiting += project.worker(i).session->secondsWaited();
  std::map<std::string, Effort> efforts;
  for (const QueryRun& run : runs) {
    for (const auto& [name, effort] : run.record.solution.efforts) efforts[name] += effort;
  }
  for (const auto& [name, effort] : efforts) {
    std::cerr << fmt::format("profile: strategy turns {} loads {} solver {} cases {} goals {} {}\n", effort.turns,
                             effort.loads, effort.solverWork, effort.cases, effort.goals, name);
  }
  std::cerr << fmt::format("profile: {} goals offered to other threads\n", project.tasks().tasksOffered());
  std::cerr << fmt::format("profile: start-up {:.2f} search {:.2f} grounding {:.2f} postgresql {:.2f}\n", startUp,
                           std::max(all - grounding - waiting, 0.0), grounding, waiting);
}

void warnOfReplacedFixtures(const std::filesystem::path& folder, const Manifest& previous) {
  size_t gone = 0;
  for (const QueryRecord& record : previous.queries) {
    gone += std::ranges::count_if(record.solution.fixtures, [&](const Fixture& fixture) {
      return !fixture.file.starts_with(kCombinedFolder) && !std::filesystem::exists(folder / fixture.file);
    });
  }
  if (gone > 0)
    std::cerr << fmt::format("warning: what is combined has replaced {} in {}\n", counted(gone, "fixture"),
                             folder.string());
}

bool isUpToDate(const std::string& folder, const Strings& stale) {
  constexpr size_t kMostShown = 20;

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
  const bool combines = arguments.has("combined") || arguments.has("one-database");
  if (isPartial && combines)
    throw InputError("--combined covers the whole workload; it can't go with --only or --shard");
  const size_t threads = threadCount(given.settings);
  const size_t workers = std::min(threads, arguments.mostSelected(given));
  FolderContent before;
  postgres::Project project(given,
                            {.server = arguments.find("server"),
                             .repeats = true,
                             .workers = workers,
                             .helpers = threads - workers,
                             .meanwhile = [&](const Workload& whole) { before = readFolder(out, whole.names()); }});
  const Workload& workload = project.workload();
  const std::vector<const QuerySpec*> specs = arguments.selected(workload);
  const double startUp = stopwatch.seconds();
  const Manifest& previous = before.manifest;
  const Cache cache = cacheFor(project, !arguments.has("no-cache"));
  Orders orders{workload.settings.search, cache, previous, arguments.has("fresh") || combines, arguments.has("prune"),
                arguments.has("check")};
  orders.settings.generalizes = arguments.has("html") || combines;
  std::vector<QueryRun> runs = runAll(project, specs, orders);
  if (arguments.has("profile")) printProfile(project, runs, startUp);
  bool passes = true;
  std::vector<QueryRecord> records;
  for (QueryRun& run : runs) {
    for (const std::string& note : run.record.error.empty() ? run.record.solution.notes : Strings{}) {
      std::cerr << fmt::format("{}: {}: warning: {}\n", workload.find(run.record.name)->text.where(),
                               oneLine(run.record.name), note);
    }
    std::cout << join(run.changes, "") << std::flush;
    std::cerr << join(run.failures, "");
    passes = passes && run.failures.empty();
    records.push_back(std::move(run.record));
  }
  if (combines) combineFixtures(project, records, arguments.has("one-database"));
  const bool dropsOthers = (orders.prunes || orders.startsAfresh) && !isPartial;
  const auto build = [&](const Manifest& present) { return merged(project, records, present, dropsOthers); };
  if (!orders.onlyChecks) updateOutput(out, workload.names(), build, before);
  if (combines && !orders.onlyChecks) warnOfReplacedFixtures(out, previous);
  for (const QueryRecord& record : previous.queries) {
    if (!dropsOthers && !record.solution.fixtures.empty() && workload.find(record.name) == nullptr)
      std::cerr << fmt::format(
          "warning: {} has fixtures for '{}', which is not in the workload; --prune removes them\n", out,
          oneLine(record.name));
  }
  passes = reportCoverage(arguments, workload, records, true) && passes;
  if (orders.onlyChecks) passes = isUpToDate(out, staleFiles(out, previous, build(previous))) && passes;
  return passes ? 0 : 1;
}

}  // namespace

Command generateCommand() {
  return {"generate",
          "Write fixtures that cover the workload's queries",
          {"WORKLOAD"},
          "--out DIR",
          withSharedFlags(
              {{"out", "DIR", "the folder to write, or to bring up to date"},
               {"fresh", "", "start afresh, but for the fixtures that you wrote or edited"},
               {"prune", "", "remove the fixtures that no goal needs any more"},
               {"check", "", "write nothing, and fail if the folder is out of date"},
               {"combined", "", "start afresh, and pack the fixtures into a few databases"},
               {"one-database", "", "start afresh, with one database on which every query that can has an answer"},
               {"no-cache", "", "neither read nor write the cache of solved queries"},
               {"profile", "", "print where the time went"}},
              {"only", "shard", "goals", "max-solutions", "algorithm", "limit", "rows", "effort", "timeout",
               "statement-timeout", "seed", "jobs", "fail-under", "html", "lcov", "server"}),
          generate};
}

}  // namespace rowcover
