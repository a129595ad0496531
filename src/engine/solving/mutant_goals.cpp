#include "engine/strategies.h"

#include "symbolic/encode/difference.h"
#include "symbolic/proof/unreachable.h"

namespace rowcover {
namespace {

Term isKilled(const Search& search, const Mutant& mutant, Encoding& encoding) {
  const Query& query = search.query();
  const Answers other = encoding.encoder().answers(mutant.root(), query.outputs, false);
  // A write without RETURNING shows its caller only a count, but a mutant in a value that it stores can't change that.
  const bool byCount = !query.returnsRows && encoding.encoder().shape().extraRows <= search.ladder.base.extraRows + 1;
  Term differs = byCount ? sizesDiffer(encoding.answers, other) : smt::truth(false);
  if (differs.isFalse()) differs = resultsDiffer(encoding.answers, other, false);
  if (mutant.reorders) differs = differs | ordersDiffer(encoding.answers, other);
  if (mutant.needsAnswer && search.encodings.needsRows) differs = differs & encoding.showsRows;
  return other.assumed & differs;
}

Goal goalOf(Engine& engine, const std::shared_ptr<const Mutant>& mutant) {
  Goal goal{.kind = mutant->goal,
            .purpose = mutant->purpose,
            .formula = [&engine, mutant](Encoding& encoding) { return isKilled(engine.search(), *mutant, encoding); },
            .mutant = mutant,
            .covers = mutant->branchId,
            .needs = mutant->needs,
            .wantsAnswer = mutant->goal == GoalKind::Miss};
  if (const PlanPtr join = mutant->innerJoin) {
    goal.isImpossible = [&engine, join] {
      Search& search = engine.search();
      return mayAsWellBeLeft(search.query(), join, search.finder.universe(), search.finder.engine());
    };
  }
  return goal;
}

}  // namespace

void listQueryGoals(Engine& engine) {
  const Query* query = engine.subject.query();
  if (query == nullptr) return;
  for (Mutant& mutant : mutantsOf(*query))
    engine.ledger.list(goalOf(engine, std::make_shared<const Mutant>(std::move(mutant))));
  if (std::optional<Goal> goal = orderGoalOf(*query)) engine.ledger.list(std::move(*goal));
}

}  // namespace rowcover
