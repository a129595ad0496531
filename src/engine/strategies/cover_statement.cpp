#include "engine/strategies/cover_statement.h"

#include <ranges>

#include "base/error.h"
#include "engine/breeding/cover_code.h"
#include "engine/confirmation/referee.h"
#include "engine/strategies/cover_query.h"
#include "model/routine/program.h"
#include "model/unseen_code.h"
#include "sql/statement.h"

namespace rowcover {
namespace {

/// It only calls routines, so the solver has nothing to choose.
bool isBareCall(const Query& query) {
  bool scans = false;
  walk(query.root, [&](const PlanPtr& plan) { scans = scans || plan->op == Plan::Op::Scan; });
  return !scans && query.writes.empty() && query.leaves.empty();
}

/// Has the referee say which of the solver's open branches the fixtures from `first` on cover.
void creditOpenBranches(const Query& query, const Services& services, size_t first, Solution& solution) {
  std::map<int, Branch*> open;
  for (Branch& branch : solution.branches) {
    if (branch.branchId >= 0 && branch.state == BranchState::Unknown) open[branch.branchId] = &branch;
  }
  if (open.empty() || first == solution.fixtures.size()) return;
  const std::vector<Mutant> mutants = mutantsOf(query);
  Referee referee(query, services);
  for (Fixture& fixture : solution.fixtures | std::views::drop(first)) {
    if (open.empty() || fixture.expected.error) continue;
    Mutants asked;
    for (const Mutant& mutant : mutants) {
      if (open.contains(mutant.branchId)) asked.push_back(&mutant);
    }
    const auto judgement = referee.judge(*fixture.instance, fixture.grounding, asked);
    const auto* verdict = std::get_if<Verdict>(&judgement);
    if (verdict == nullptr) continue;
    BranchIds branchIds = verdict->probe.branchIds;
    for (const Mutant* mutant : verdict->killed) branchIds.insert(mutant->branchId);
    for (const int branchId : branchIds) {
      const auto entry = open.extract(branchId);
      if (!entry) continue;
      entry.mapped()->state = BranchState::Covered;
      entry.mapped()->reason.clear();
      fixture.covers.push_back(entry.mapped()->id);
    }
  }
}

}  // namespace

Solution coverStatement(const std::string& sql, const std::map<int, Datum>& pinned,
                        const std::function<const routine::Subject&()>& subject, const Services& services,
                        const SearchSettings& settings) {
  // Unlike random(), a sample of a few rows can come out the same many times over.
  const Reach reach = reachOf(sql, services.context.schema);
  if (reach.words.contains("tablesample") && reach.mentionsAny({"system", "bernoulli"}))
    throw QueryError("TABLESAMPLE leaves the result to chance");
  Database& database = services.context.oracle.database();
  const auto deadline = database.deadline;
  const bool reachesCode = routine::reachesCode(sql, services.context);
  std::optional<Query> query = translatedQuery(sql, services.context);
  if (query && reachesCode && isBareCall(*query)) query.reset();
  Solution solution = query ? coverQuery(*query, pinned, services, settings) : Solution{};
  const bool lacksAnswer =
      !solution.hasAnswer() && !solution.provedEmpty && settings.goals.contains(GoalKind::Solution);
  if (!query || reachesCode || hasUnreadWrites(*query) || (lacksAnswer && !solution.timedOut)) {
    const size_t solved = solution.fixtures.size();
    const size_t notes = solution.notes.size();
    database.deadline = deadline;
    routine::coverCode(subject(), query ? &*query : nullptr, settings, solution);
    if (query) creditOpenBranches(*query, services, solved, solution);
    // They say why the solver found no answer.
    if (lacksAnswer && solution.hasAnswer())
      solution.notes.erase(solution.notes.begin(), solution.notes.begin() + static_cast<int>(notes));
  }
  addUnseenRules(sql, services.context.schema, solution.branches);
  return solution;
}

}  // namespace rowcover
