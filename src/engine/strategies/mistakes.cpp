#include "engine/strategies/mistakes.h"

#include "symbolic/encode/difference.h"
#include "symbolic/proof/unreachable.h"

namespace rowcover {
namespace {

Term isCaught(const Search& search, const Mistake& mistake, Encoding& encoding) {
  const Query& query = search.query();
  const Answers other = encoding.encoder().answers(mistake.root(), query.outputs, false);
  // A write without RETURNING shows its caller only a count, but a mistake in a value that it stores can't change that.
  const bool byCount = !query.returnsRows && encoding.encoder().shape().extraRows <= search.ladder.base.extraRows + 1;
  Term differs = byCount ? sizesDiffer(encoding.answers, other) : smt::truth(false);
  if (differs.isFalse()) differs = resultsDiffer(encoding.answers, other, false);
  if (mistake.reorders) differs = differs | ordersDiffer(encoding.answers, other);
  if (mistake.needsAnswer && search.encodings.needsRows) differs = differs & encoding.showsRows;
  return other.assumed & differs;
}

Goal goalOf(Search& search, const std::shared_ptr<const Mistake>& mistake) {
  Goal goal{.kind = mistake->goal,
            .purpose = mistake->purpose,
            .formula = [&search, mistake](Encoding& encoding) { return isCaught(search, *mistake, encoding); },
            .mistake = mistake,
            .covers = mistake->mark,
            .needs = mistake->needs,
            .wantsAnswer = mistake->goal == GoalKind::Miss};
  if (const PlanPtr join = mistake->innerJoin) {
    goal.isImpossible = [&search, join] {
      return mayAsWellBeLeft(search.query(), join, search.finder.universe(), search.finder.engine());
    };
  }
  return goal;
}

}  // namespace

std::vector<Goal> mistakeGoals(Search& search) {
  return mapped(mistakesOf(search.query()),
                [&](const Mistake& mistake) { return goalOf(search, std::make_shared<const Mistake>(mistake)); });
}

}  // namespace rowcover
