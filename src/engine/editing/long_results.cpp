#include "engine/strategies.h"

#include "engine/editing/clones.h"
#include "engine/editing/tuning.h"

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

void exceedLimit(size_t number, const Confirmed& base, Engine& engine) {
  const Inputs& inputs = engine.subject.inputs();
  const Goal& goal = engine.ledger.goals[number].goal;
  const CInstance& instance = base.candidate.instance;
  for (size_t row = 0; row < instance.rows.size(); ++row) {
    if (!contains(inputs.tables, instance.rows[row].table) ||
        familyOf(row, instance, inputs.links).size() > tuning::kMostRowsForEachAnswer)
      continue;
    TestCase test{instance, base.verdict.grounding};
    for (size_t clones = 0; clones < goal.mutant->rowsWithinLimit; ++clones)
      addClone(test, row, engine.subject.schema(), inputs.links);
    if (engine.keep(Stages{{.test = test, .goals = {number}}})) return;
  }
}

}  // namespace

void exceedLimits(Engine& engine) {
  const Confirmed* base = smallestWithAnswer(engine.ledger);
  if (base == nullptr || base->verdict.ground.rowCount > tuning::kMostRowsToEdit) return;
  for (size_t number = 0; number < engine.ledger.goals.size(); ++number) {
    const std::shared_ptr<const Mutant>& mutant = engine.ledger.goals[number].goal.mutant;
    if (mutant && mutant->rowsWithinLimit > 0 && !engine.ledger.isSettled(number)) exceedLimit(number, *base, engine);
  }
}

}  // namespace rowcover
