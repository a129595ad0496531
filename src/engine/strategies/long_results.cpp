#include "engine/strategies/long_results.h"

#include "engine/solving/tuning.h"
#include "engine/strategies/stages.h"

namespace rowcover {
namespace {

const Confirmed* smallestWithAnswer(const Ledger& ledger) {
  const Confirmed* smallest = nullptr;
  for (const Confirmed& found : ledger.confirmed) {
    if (found.goal.isEssential && found.verdict.probe.answers > 0 &&
        (smallest == nullptr || found.verdict.ground.rowCount < smallest->verdict.ground.rowCount))
      smallest = &found;
  }
  return smallest;
}

void exceedLimit(size_t number, const Confirmed& base, Search& search, const Inputs& inputs) {
  const Goal& goal = search.ledger.goals[number].goal;
  const CInstance& instance = base.candidate.instance;
  for (size_t row = 0; row < instance.rows.size(); ++row) {
    if (!contains(inputs.tables, instance.rows[row].table) ||
        familyOf(row, instance, inputs.links).size() > tuning::kMostRowsForEachAnswer)
      continue;
    World world{instance, base.verdict.grounding};
    for (size_t clones = 0; clones < goal.mutant->rowsWithinLimit; ++clones)
      addClone(world.instance, row, search.finder.context().schema, inputs.links);
    std::optional<Confirmed> found = lastAccepted(search, std::span(&world, 1), {goal.mutant.get()}, false).second;
    if (!found) continue;
    std::tie(found->goal, found->number) = std::tie(goal, number);
    search.ledger.credit(*found, {number});
    return search.ledger.keep(std::move(*found));
  }
}

}  // namespace

void exceedLimits(Search& search, const Inputs& inputs) {
  const Confirmed* base = smallestWithAnswer(search.ledger);
  if (base == nullptr || base->verdict.ground.rowCount > tuning::kMostRowsToExplore) return;
  for (size_t number = 0; number < search.ledger.goals.size(); ++number) {
    const std::shared_ptr<const Mutant>& mutant = search.ledger.goals[number].goal.mutant;
    if (mutant && mutant->rowsWithinLimit > 0 && !search.ledger.isSettled(number))
      exceedLimit(number, *base, search, inputs);
  }
}

}  // namespace rowcover
