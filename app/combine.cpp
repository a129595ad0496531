#include <deque>
#include <iostream>

#include "app/pipeline.h"
#include "base/quote.h"
#include "engine/confirmation/referee.h"
#include "grounding/disjoint.h"
#include "io/store/fixture_file.h"
#include "model/mutants/mutants.h"

// First fit: a fixture's rows join the first database that still loads with them, and on which PostgreSQL confirms
// its branches and those of every query that was there before.
namespace rowcover {
namespace {

/// A query, and what is needed to judge it on any rows.
struct Member {
  const QuerySpec* spec;
  QueryRecord* record;
  std::unique_ptr<QueryJob> job;
  std::optional<Query> query;
  std::unique_ptr<Subject> alone;  ///< The query, with the combined grounder.
  std::unique_ptr<Executor> executor;
  std::map<int, int> numberOfBranch;
  std::vector<Mutant> mutants;
  Solution uncombined;
};

/// One run of a query on a database.
struct Run {
  Member* member;
  std::vector<Entry> parameters;
  std::set<int> branches;  ///< Those that it is there to cover.
};

struct Combination {
  CInstance rows;
  std::vector<Run> runs;
  GroundingOptions grounding;
};

class Combiner {
 public:
  Combiner(postgres::Project& project, bool isOne)
      : project_(project), isOne_(isOne), worker_(project.worker()), grounder_(project.schema(), worker_.oracle) {}

  void add(QueryRecord& record) {
    const QuerySpec& spec = *project_.workload().find(record.name);
    auto own = std::make_unique<QueryJob>(project_, worker_, spec);
    QueryJob& job = *own;
    // A DRC query's coverage is no union of branches, and a scenario is a database of its own.
    if (job.compiled().formula || spec.kind == QuerySpec::Kind::Scenario ||
        project_.workload().settings.search.algorithm != "search")
      return;
    job.prepare();
    Member& member = members_.emplace_back(
        Member{&spec, &record, std::move(own),
               job.compiled().sequence ? std::nullopt
                                       : translatedQuery(job.compiled().statement.sql, job.services().context)});
    const Schema& schema = project_.schema();
    for (const int id : job.reach().tables) {
      if (!mentions(grounder_.partitionSql, schema.tables[id].partitionSql))
        grounder_.partitionSql += schema.tables[id].partitionSql;
    }

    if (member.query) {
      member.alone = std::make_unique<Subject>(
          *member.query, PinnedParameters{},
          Services{job.services().context, grounder_, project_.tasks(), worker_.secondLoad()});
      member.executor = std::make_unique<Executor>(*member.alone);
      for (const Branch& branch : branchesOf(*member.query)) member.numberOfBranch[branch.id] = branch.number;
    }
    member.uncombined = record.solution;
    if (isOne_) return addAnswer(member);
    // What is covered in the code can't be confirmed here.
    if (!member.query || !job.grounder().settings.empty()) return;
    member.mutants = mutantsOf(*member.query);
    std::set<int> covered;
    std::vector<Fixture> apart;
    for (const Fixture& fixture : record.solution.fixtures) {
      const bool coversCode = std::ranges::any_of(
          fixture.covers, [&](int id) { return id > std::ssize(member.numberOfBranch) && covered.insert(id).second; });
      if (fixture.expected.error || fixture.isUsers || coversCode) {
        apart.push_back(fixture);
        continue;
      }
      Run run{&member};
      std::ranges::copy_if(fixture.covers, std::inserter(run.branches, run.branches.end()),
                           [&](int id) { return !covered.contains(id); });
      if (run.branches.empty() && &fixture != record.solution.fixtures.data() &&
          fixture.goal != GoalKind::Counterexample)
        continue;
      covered.insert(run.branches.begin(), run.branches.end());
      if (fixture.goal == GoalKind::Counterexample || !place(fixture, run)) apart.push_back(fixture);
    }
    record.solution.fixtures = std::move(apart);
  }

  Strings unplaced;

  void finish() {
    for (size_t i = 0; i < databases_.size(); ++i) {
      const Combination& database = databases_[i];
      if (database.runs.empty()) continue;
      const GroundInstance ground = grounder_.ground(database.rows, database.grounding);
      Strings names;
      Strings tables;
      std::string refreshes;
      for (const Run& run : database.runs) {
        addUnique(names, run.member->spec->name);
        for (const std::string& table : run.member->record->solution.tables) addUnique(tables, table);
        if (!mentions(refreshes, refreshesFor(*run.member))) refreshes += refreshesFor(*run.member);
      }
      const std::string script = sqlComment("One database for: " + join(names, ", ") + ".") + ground.script + refreshes;
      for (Run run : database.runs) {
        if (contains(unplaced, run.member->spec->name)) continue;
        const std::optional<Verdict> judged = judge(database, run);
        // A later query's settings can still spoil it.
        if (!judged) {
          run.member->record->solution = run.member->uncombined;
          unplaced.push_back(run.member->spec->name);
          continue;
        }
        const Verdict& verdict = *judged;
        if (isOne_) credit(run, verdict.probe.branchIds);
        run.member->record->solution.fixtures.push_back(
            {.script = script,
             .rowCount = ground.rowCount,
             .parameters = CInstance{.parameters = run.parameters}.parameterValues(),
             .expected = verdict.outcome,
             .covers = {run.branches.begin(), run.branches.end()},
             .file = fmt::format("{}{:02}.sql", kCombinedFolder, i + 1),
             .parameterNames = run.member->job->compiled().statement.parameterNames});
        expect(run.member->record->solution.fixtures.back(), verdict.outcome, project_.schema());
      }
    }
  }

 private:
  static std::string refreshesFor(const Member& member) {
    return member.query
               ? joinMapped(member.query->materializedViews, "", [](const Table* view) { return view->refreshSql(); })
               : "";
  }

  static void credit(Run& run, const BranchIds& branchIds) {
    for (const auto& [branchId, number] : run.member->numberOfBranch) {
      if (!branchIds.contains(branchId)) continue;
      run.branches.insert(number);
      Branch& branch = run.member->record->solution.branches.at(number - 1);
      std::tie(branch.state, branch.reason) = std::pair(BranchState::Covered, "");
    }
  }

  /// Only the one database stays, and what the user wrote. A query that gets no answer there keeps its fixtures.
  void addAnswer(Member& member) {
    std::vector<Fixture>& fixtures = member.record->solution.fixtures;
    if (databases_.empty()) databases_.emplace_back();
    grounder_.settings.insert(member.job->grounder().settings.begin(), member.job->grounder().settings.end());
    for (const bool addsRows : {false, true}) {
      for (const Fixture& fixture : fixtures) {
        if (!fixture.instance || !isAnswer(fixture.expected) || !tryToJoin(databases_[0], fixture, {&member}, addsRows))
          continue;
        std::erase_if(fixtures, [](const Fixture& own) { return !own.isUsers; });
        for (Branch& branch : member.record->solution.branches) {
          if (branch.state == BranchState::Covered)
            std::tie(branch.state, branch.reason) =
                std::pair(BranchState::Unknown, "the one database aims only at an answer");
        }
        return;
      }
    }
    if (std::ranges::any_of(fixtures, isAnswer, &Fixture::expected)) unplaced.push_back(member.spec->name);
  }

  /// For a statement that the referee can't take.
  std::optional<Verdict> judgeByOutcome(const Combination& database, const Run& run) {
    const Fixture fixture{.script = grounder_.ground(database.rows, database.grounding).script,
                          .parameters = CInstance{.parameters = run.parameters}.parameterValues()};
    try {
      const auto settled = run.member->job->settled(run.member->job->outcomeOn(fixture), fixture);
      const auto* outcome = std::get_if<Outcome>(&settled);
      return outcome != nullptr && isAnswer(*outcome) ? std::optional(Verdict{.outcome = *outcome}) : std::nullopt;
    } catch (const SqlError&) {
      return {};
    }
  }

  std::optional<Verdict> judge(const Combination& database, const Run& run) {
    const Member& member = *run.member;
    worker_.actAs(member.spec->openingRole());
    if (!member.executor) return judgeByOutcome(database, run);
    const TestCase test{{database.rows.rows, run.parameters}, database.grounding};
    Referee referee(*member.executor);
    const auto judgement = referee.judge(test);
    const auto* verdict = std::get_if<Verdict>(&judgement);
    if (verdict == nullptr || (run.branches.empty() && verdict->probe.answers == 0)) return {};
    std::set<int> open = run.branches;
    for (const int branchId : verdict->probe.branchIds)
      open.erase(member.numberOfBranch.contains(branchId) ? member.numberOfBranch.at(branchId) : 0);
    Mutants flips;
    for (const Mutant& mutant : member.mutants) {
      if (member.numberOfBranch.contains(mutant.branchId) && open.contains(member.numberOfBranch.at(mutant.branchId)))
        flips.push_back(&mutant);
    }
    for (const Mutant* killed : referee.killedBy(test, *verdict, flips))
      open.erase(member.numberOfBranch.at(killed->branchId));
    return open.empty() ? std::optional(*verdict) : std::nullopt;
  }

  /// Runs of one query with the same parameters are one run.
  static void addRun(Combination& database, const Run& run) {
    const auto values = [](const Run& own) { return CInstance{.parameters = own.parameters}.parameterValues(); };
    const auto same = std::ranges::find_if(
        database.runs, [&](const Run& other) { return other.member == run.member && values(other) == values(run); });
    if (same == database.runs.end()) return database.runs.push_back(run);
    same->branches.insert(run.branches.begin(), run.branches.end());
  }

  bool tryToJoin(Combination& database, const Fixture& fixture, Run run, bool addsRows) {
    Combination grown = database;
    run.parameters = addsRows ? addDisjointly(grown.rows, *fixture.instance) : fixture.instance->parameters;
    grown.grounding.relative = grown.grounding.relative || fixture.grounding.relative;
    grown.grounding.descending = grown.grounding.descending || fixture.grounding.descending;
    if (!judge(grown, run)) return false;
    const auto isTouched = [&](const Run& other) {
      return addsRows && std::ranges::any_of(fixture.instance->rows, [&](const InstanceRow& row) {
               return contains(other.member->record->solution.tables, row.table->sql);
             });
    };
    const bool regrounded = grown.grounding.relative != database.grounding.relative ||
                            grown.grounding.descending != database.grounding.descending;
    if (!std::ranges::all_of(
            database.runs, [&](const Run& other) { return (!regrounded && !isTouched(other)) || judge(grown, other); }))
      return false;
    addRun(grown, run);
    database = std::move(grown);
    return true;
  }

  bool place(const Fixture& fixture, const Run& run) {
    for (const bool addsRows : {false, true}) {
      if (std::ranges::any_of(databases_,
                              [&](Combination& database) { return tryToJoin(database, fixture, run, addsRows); }))
        return true;
    }
    Combination alone;
    if (!tryToJoin(alone, fixture, run, true)) return false;
    databases_.push_back(std::move(alone));
    return true;
  }

  postgres::Project& project_;
  bool isOne_;
  postgres::Worker& worker_;
  RowGrounder grounder_;
  std::deque<Member> members_;
  std::vector<Combination> databases_;
};

}  // namespace

void combineFixtures(postgres::Project& project, std::vector<QueryRecord>& records, bool isOne) {
  Combiner combiner(project, isOne);
  for (QueryRecord& record : records) {
    if (record.error.empty() && record.skipped.empty()) combiner.add(record);
  }
  combiner.finish();
  for (QueryRecord& record : records) record.stamp.clear();
  for (const std::string& name : combiner.unplaced)
    std::cerr << fmt::format("warning: {} can have no answer beside the other queries, and keeps its own fixtures\n",
                             oneLine(name));
}

}  // namespace rowcover
