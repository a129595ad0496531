#include "goals/cover_query.h"

#include "goals/branches.h"
#include "goals/fixtures.h"
#include "goals/mistakes.h"
#include "goals/solutions.h"
#include "search/redundancy.h"
#include "search/schedule.h"

namespace rowcover {
namespace {

/// Every source of listed goals.
void listGoals(Search& search) {
  for (const auto source : {mistakeGoals}) {
    for (Goal& goal : source(search)) {
      if (search.ledger.isWanted(goal)) search.ledger.goals.push_back({std::move(goal)});
    }
  }
}

/// A formula that outgrows its limit ends one phase, and the others still run.
void runPhase(Solution& solution, const std::function<void()>& phase) {
  try {
    phase();
  } catch (const std::overflow_error& error) {
    addUnique(solution.notes, std::string("the search stopped early: ") + error.what());
  }
}

void noteWhatBlocks(Search& search, Solution& solution) {
  const auto& confirmed = search.ledger.confirmed;
  const bool hasSolution =
      std::ranges::any_of(confirmed, [](const Confirmed& found) { return found.goal.isEssential; });
  walk(search.query().root, {}, [&](const ExprPtr& expr) {
    if (hasSolution || !search.finder.universe().schema().changeable.contains(expr->name)) return;
    addUnique(
        solution.notes,
        fmt::format("the search can't see the tables that {}() reads; make its body a query of its own", expr->name));
  });
  if (confirmed.empty() && !search.lastRefutation().empty())
    solution.notes.push_back("PostgreSQL refuted every candidate; the last time, " + search.lastRefutation());
}

}  // namespace

Solution coverQuery(const Query& query, const PinnedParameters& pinned, const Services& services,
                    const SearchSettings& settings) {
  Search search({&query}, pinned, services, settings);
  Ledger& ledger = search.ledger;
  Solution solution;
  runPhase(solution, [&] { findSolutions(search, settings, solution); });
  runPhase(solution, [&] {
    listGoals(search);
    meetListedGoals(search);
    markRedundant(search);
  });
  if (settings.goals.contains(GoalKind::Miss) && !ledger.confirmed.empty())
    runPhase(solution, [&] { coverRemainingBranches(search); });
  smt::Budget& budget = search.finder.budget();
  solution.timedOut = budget.timedOut();
  solution.exhausted = budget.workLeft() == 0;
  // Proofs get a budget of their own, so that a hard search doesn't hide dead code.
  budget.renew();
  solution.branches = settleBranches(search, settings, solution);
  std::ranges::stable_sort(ledger.confirmed, {}, [](const Confirmed& found) {
    return std::pair(found.goal.kind, found.number.value_or(SIZE_MAX));
  });
  for (Confirmed& found : ledger.confirmed) {
    if (!found.isRedundant && ledger.isWanted(found.goal))
      solution.fixtures.push_back(fixtureOf(search, found, settings));
  }
  solution.tables = search.finder.tableNames();
  solution.secondsToFirst = ledger.secondsToFirst;
  noteWhatBlocks(search, solution);
  return solution;
}

Solution findOneAnswer(const Query& query, const PinnedParameters& pinned, const Services& services,
                       SearchSettings settings) {
  settings.goals = {GoalKind::Solution};
  Search search({&query}, pinned, services, settings);
  search.ledger.branches.forget();
  search.encodings.needsRows = false;
  Solution solution;
  if (findFirstSolution(search, settings, solution))
    solution.fixtures.push_back(fixtureOf(search, search.ledger.confirmed[0], settings));
  solution.tables = search.finder.tableNames();
  solution.secondsToFirst = search.ledger.secondsToFirst;
  return solution;
}

}  // namespace rowcover
