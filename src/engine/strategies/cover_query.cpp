#include "engine/strategies/cover_query.h"

#include "base/error.h"
#include "engine/solving/redundancy.h"
#include "engine/solving/schedule.h"
#include "engine/solving/tuning.h"
#include "engine/strategies/assignments.h"
#include "engine/strategies/branches.h"
#include "engine/strategies/children.h"
#include "engine/strategies/climbed.h"
#include "engine/strategies/emptiness.h"
#include "engine/strategies/explored.h"
#include "engine/strategies/fixtures.h"
#include "engine/strategies/long_results.h"
#include "engine/strategies/mutants.h"
#include "engine/strategies/order.h"
#include "engine/strategies/solutions.h"
#include "engine/strategies/variation.h"

namespace rowcover {
namespace {

/// Every source of listed goals.
void listGoals(Search& search) {
  for (const auto source : {mutantGoals, orderGoals}) {
    for (Goal& goal : source(search)) {
      if (search.ledger.isWanted(goal)) search.ledger.goals.push_back({std::move(goal)});
    }
  }
}

/// A formula that outgrows its limit ends one phase. Returns false if the others would only run into a limit again.
bool runPhase(Solution& solution, const std::function<void()>& phase) {
  try {
    phase();
  } catch (const TimeRanOut&) {
    return true;
  } catch (const std::overflow_error& error) {
    addUnique(solution.notes, std::string("the search stopped early: ") + error.what());
  } catch (const TooLarge& error) {
    addUnique(solution.notes, error.what());
    return false;
  }
  return true;
}

}  // namespace

Solution coverQuery(const Query& query, const PinnedParameters& pinned, const Services& services,
                    const SearchSettings& settings) {
  Search search({&query}, pinned, services, settings);
  Ledger& ledger = search.ledger;
  const Inputs inputs(query, services.context.schema, pinned);
  Variation variation(search, inputs);
  search.onListedFind = [&](Confirmed& found, Encoding& encoding) { variation.varyAround(found, encoding); };
  Solution solution;
  bool goesOn = runPhase(solution, [&] { findSolutions(search, settings, solution); });
  const bool explores = settings.goals.contains(GoalKind::Edge);
  ValueExplorer explorer(search, inputs);
  goesOn = goesOn && runPhase(solution, [&] {
             listGoals(search);
             variation.varySolutions();
           });
  // Before the solver's turn, as these fixtures meet many listed goals by chance.
  if (goesOn && explores) goesOn = runPhase(solution, [&] { explorer.explore(); });
  goesOn = goesOn && runPhase(solution, [&] {
             meetListedGoals(search);
             exceedLimits(search, inputs);
             markRedundant(search);
           });
  if (goesOn && settings.goals.contains(GoalKind::Miss) && !ledger.confirmed.empty())
    runPhase(solution, [&] { coverRemainingBranches(search); });
  if (goesOn && !solution.provedEmpty) runPhase(solution, [&] { climbToOpenBranches(search, inputs); });
  std::vector<Slip> escaped;
  if (goesOn && explores)
    runPhase(solution, [&] {
      explorer.explore();
      escaped = exploreSlips(search, inputs);
    });
  smt::Budget& budget = search.finder.budget();
  solution.timedOut = budget.timedOut();
  solution.exhausted = budget.workLeft() == 0;
  // Proofs get a budget of their own, so that a hard search doesn't hide dead code.
  budget.renew(settings.timeout * tuning::kShareOfTimeForProofs);
  services.context.oracle.database().deadline.reset();
  solution.branches = settleBranches(search, settings, solution);

  budget.renew(0);
  std::ranges::stable_sort(ledger.confirmed, {}, [](const Confirmed& found) {
    return std::pair(found.goal.kind, found.number.value_or(SIZE_MAX));
  });
  for (Confirmed& found : ledger.confirmed) {
    if (!found.isRedundant && ledger.isWanted(found.goal))
      solution.fixtures.push_back(fixtureOf(search, found, settings));
  }
  solution.tables = search.finder.tableNames();
  solution.secondsToFirst = ledger.secondsToFirst;
  explainMissingAnswer(search, solution);
  if (goesOn && explores && !solution.timedOut && !ledger.confirmed.empty())
    runPhase(solution, [&] {
      const SideSearch side{query, pinned, services, settings, solution};
      addChildFixtures(side);
      addAssignmentFixtures(side, escaped);
    });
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
