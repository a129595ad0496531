#include <iostream>

#include "app/diff.h"
#include "app/progress.h"
#include "app/report/findings.h"
#include "app/report/summary.h"
#include "app/solving.h"
#include "checks/diff/differences.h"
#include "connectors/git/checkout.h"
#include "execution/compare.h"
#include "io/store/fixture_file.h"
#include "io/store/output.h"
#include "sql/definitions.h"
#include "sql/lexer.h"

namespace rowcover {
namespace {

/// A reviewer needs one, and a second may show another way.
constexpr size_t kMostWitnesses = 2;

/// One query in one version of the workload.
struct Version {
  Version(postgres::Project& owner, size_t workerIndex, const std::string& name)
      : project(owner), worker(owner.worker(workerIndex)), spec(*owner.workload().find(name)) {
    error = catchQueryError(spec, [&] {
      job.emplace(project, worker, spec);
      if (job->reasonToSkip().empty()) job->ownParameterTypes();
    });
  }

  const std::string& sql() const { return job->compiled().statement.sql; }
  /// What the schema says of all that it can reach, grants included.
  std::string surroundings() const {
    const Reach reach = reachOf(sql(), project.schema());
    return definitionsOf(reach, project.schema()) +
           joinMapped(reach.tables, "", [&](int id) { return project.schema().tables[id].fingerprint(); });
  }

  postgres::Project& project;
  postgres::Worker& worker;
  const QuerySpec& spec;
  std::optional<QueryJob> job;
  std::optional<std::string> error;
};

class Comparison {
 public:
  Comparison(Version& old, Version& now, const SearchSettings& settings)
      : old_(old), now_(now), settings_(settings), record_{now.spec.name} {}

  /// `skipped` says that it can't differ, `error` that only one version runs, and the notes what was tried.
  QueryRecord compare() {
    if (old_.error || now_.error) {
      (old_.error && now_.error ? record_.skipped : record_.error) =
          now_.error ? *now_.error : "it failed before: " + old_.error.value_or("");
      return record_;
    }
    const bool hasSameSurroundings = old_.surroundings() == now_.surroundings();
    if (!now_.job->reasonToSkip().empty() ||
        (hasSameSurroundings && old_.job->meaning(settings_) == now_.job->meaning(settings_))) {
      record_.skipped = "unchanged";
      return record_;
    }
    const std::optional<std::string> error = catchQueryError(now_.spec, [&] {
      const bool hasSequence = old_.job->compiled().sequence || now_.job->compiled().sequence;
      if (hasSameSurroundings && !hasSequence && old_.spec.role == now_.spec.role) solve();
      if (record_.solution.fixtures.empty()) replay();
    });
    if (error) record_.solution.notes.push_back(*error);
    labelFixtures(record_, now_.job->compiled().statement.parameterNames, now_.project.schema());
    return record_;
  }

 private:
  void solve() {
    QueryJob& job = *now_.job;
    const Statement& statement = job.compiled().statement;

    SearchSettings settings = settings_;
    settings.maxSolutions = kMostWitnesses;
    try {
      job.prepare();
      const Query first = job.bind(renumberedLike(old_.job->compiled().statement, statement.parameterNames));
      const Query second = job.bind(statement.sql, kSecondQueryIds);
      if (first.parameters.size() == second.parameters.size())
        record_.solution = findDifferences(first, second, job.pinnedFor(second.parameters), job.services(), settings);
    } catch (const QueryError&) {
      record_.solution = {};
    }
    for (Fixture& fixture : record_.solution.fixtures) fixture.purposes = {"the two versions do different things"};
  }

  /// The fixtures of each version, on the other.
  void replay() {
    std::vector<std::pair<bool, Fixture>> witnesses;
    for (const auto& [own, other] : {std::pair(&old_, &now_), {&now_, &old_}}) {
      for (const Fixture& fixture :
           solveCached(*own->job, own->project, own->worker, settings_, cacheFor(own->project, true))
               .solution.fixtures) {
        if (std::optional<Fixture> witness = witnessFrom(fixture, *own, *other)) {
          const bool isOnlyInHeading = differencesBetweenStatements(witness->expected, *witness->otherResult).empty() &&
                                       !witness->expected.ordered;
          witnesses.emplace_back(isOnlyInHeading, std::move(*witness));
        }
      }
      if (!witnesses.empty()) break;
    }
    std::ranges::stable_sort(witnesses, {},
                             [](const auto& entry) { return std::pair(entry.first, entry.second.rowCount); });
    for (size_t i = 0; i < std::min(witnesses.size(), kMostWitnesses) && (i == 0 || !witnesses[i].first); ++i)
      record_.solution.fixtures.push_back(witnesses[i].second);
    if (unusable_ > 0)
      record_.solution.notes.push_back(fmt::format("{} of its fixtures fit only one version", unusable_));
  }

  std::optional<Fixture> witnessFrom(const Fixture& fixture, Version& own, Version& other) {
    Fixture bound = fixture;
    try {
      if (!other.job->bindParametersOf(bound)) throw SqlError("other parameters", "", -1);
      const Outcome actual = other.job->outcomeOn(bound);
      if (differences(fixture.expected, actual).empty()) return {};
      const auto settled = other.job->settled(actual, bound);
      Outcome mine = fixture.expected;
      if (!fixture.wholeChanges.empty()) mine.changes = fixture.wholeChanges;
      Outcome theirs = std::holds_alternative<Outcome>(settled) ? std::get<Outcome>(settled) : actual;
      theirs.ordered = mine.ordered;
      const bool isOld = &own == &old_;
      return Fixture{
          .goal = GoalKind::Counterexample,
          .purposes = {"the two versions do different things"},
          .script = fixture.script.substr(std::min(nextToken(fixture.script, 0).begin, fixture.script.size())),
          .rowCount = fixture.rowCount,
          .parameters = (isOld ? bound : fixture).parameters,
          .expected = isOld ? mine : theirs,
          .otherResult = canonical(isOld ? theirs : mine)};

    } catch (const SqlError&) {
      ++unusable_;
      return {};
    }
  }

  Version& old_;
  Version& now_;
  const SearchSettings& settings_;
  QueryRecord record_;
  size_t unusable_ = 0;
};

std::string describeDifference(const QueryRecord& record, const QuerySpec& spec) {
  const Solution& solution = record.solution;
  const std::string opening = fmt::format("{}: {}: ", spec.text.where(), oneLine(record.name));
  if (!record.error.empty()) return opening + "only one version runs\n" + indented(record.error, "  ") + "\n";
  if (!record.skipped.empty())
    return record.skipped == "unchanged" ? "" : "neither version runs: " + record.skipped + "\n";
  if (solution.fixtures.empty()) {
    const std::string bound = solution.provedEmpty
                                  ? fmt::format(" with up to {} a table", counted(solution.rowBound, "row"))
                                  : " among the rows that were tried";
    return opening + "changed, but no difference was found" + bound +
           joinMapped(solution.notes, "", [](const std::string& note) { return "; " + note; }) + "\n";
  }
  return opening + "differs\n\n" + joinMapped(solution.fixtures, "", [](const Fixture& fixture) {
           Fixture whole = fixture;
           if (!fixture.wholeChanges.empty()) whole.expected.changes = fixture.wholeChanges;
           return renderWitness(whole, "before") + "\n" +
                  render(fixture.otherResult.value_or(Outcome{}), "now", "    ") + "\n";
         });
}

}  // namespace

int diffWorkloads(const Arguments& arguments) {
  for (const char* flag : {"schema", "data", "dsn"}) {
    if (arguments.has(flag)) throw InputError(fmt::format("--{} is for two queries, not for workloads", flag));
  }
  Workload newer = readWorkload(arguments.get(arguments.has("against") ? "A" : "B..."));
  std::optional<Checkout> checkout;
  if (arguments.has("against")) checkout.emplace(arguments.get("A"), arguments.get("against"));
  Workload older = readWorkload(checkout ? checkout->workload() : std::filesystem::path(arguments.get("A")));
  arguments.override(older.settings);
  arguments.override(newer.settings);
  const postgres::ProjectOptions options{
      .server = arguments.find("server"),
      .repeats = true,
      .workers = std::min(threadCount(newer.settings), arguments.mostSelected(newer))};
  postgres::Project old(older, options);
  postgres::Project now(newer, options);

  std::vector<const QuerySpec*> specs = arguments.selected(now.workload());
  const size_t added =
      std::erase_if(specs, [&](const QuerySpec* spec) { return old.workload().find(spec->name) == nullptr; });
  std::vector<QueryRecord> records(specs.size());
  {
    Progress progress(specs.size());
    now.inParallel(specs.size(), [&](size_t index, postgres::Worker& worker) {
      progress.begin(specs[index]->name);
      size_t number = 0;
      while (&now.worker(number) != &worker) ++number;
      Version before(old, number, specs[index]->name);
      Version after(now, number, specs[index]->name);
      records[index] = Comparison(before, after, now.workload().settings.search).compare();
    });
  }
  for (size_t i = 0; i < specs.size(); ++i) std::cout << describeDifference(records[i], *specs[i]);
  const auto untouched = std::erase_if(records, [](const QueryRecord& record) { return !record.skipped.empty(); });
  const auto differing = std::ranges::count_if(
      records, [](const QueryRecord& record) { return !record.error.empty() || !record.solution.fixtures.empty(); });
  const auto removed = std::ranges::count_if(
      old.workload().queries, [&](const QuerySpec& spec) { return now.workload().find(spec.name) == nullptr; });
  std::cout << fmt::format("{} of {} that the change touches {}; {} untouched, {} new, {} removed\n", differing,
                           counted(records.size(), "query"), differing == 1 ? "differs" : "differ", untouched, added,
                           removed);
  if (arguments.has("out")) writeWitnesses(arguments.get("out"), {records, seededRowsOf(now.schema())});
  if (arguments.has("html")) writeFile(arguments.get("html"), htmlReport(now.workload(), records));
  return differing > 0 ? 1 : 0;
}

}  // namespace rowcover
