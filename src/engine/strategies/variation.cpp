#include "engine/strategies/variation.h"

#include "engine/solving/tuning.h"
#include "engine/strategies/varier.h"

namespace rowcover {
namespace {

std::vector<size_t> openGoalsOf(const std::set<int>& leaves, const Ledger& ledger) {
  std::vector<size_t> numbers;
  for (size_t number = 0; number < ledger.goals.size(); ++number) {
    const Goal& goal = ledger.goals[number].goal;
    if (goal.mutant && leaves.contains(goal.mutant->leaf) && !ledger.isSettled(number)) numbers.push_back(number);
  }
  return numbers;
}

bool isTooLarge(const Confirmed& base) { return base.verdict.ground.rowCount > tuning::kMostRowsToExplore; }

}  // namespace

Variation::Variation(Search& search, const Inputs& inputs) : search_(search), inputs_(inputs) {
  const QueryTraits& traits = search.referee.runner().traits();
  if (traits.recurs) return;
  std::map<int, std::set<Origin>> byLeaf;
  walk(search.query().root, {}, [&](const ExprPtr& expr) {
    if (expr->op == Expr::Op::Leaf) byLeaf[expr->id].merge(traits.lineage.originsOf(expr->args[0]));
  });
  for (const auto& [leaf, origins] : byLeaf) {
    const auto group = std::ranges::find(groups_, origins, &Group::origins);
    (group == groups_.end() ? groups_.emplace_back(Group{origins}) : *group).leaves.insert(leaf);
    tested_.insert(origins.begin(), origins.end());
  }
}

int Variation::vary(Confirmed& base, Encoding& encoding, const std::vector<const Group*>& groups, int failures) {
  const auto hasOpenGoals = [&](const Group* group) { return !openGoalsOf(group->leaves, search_.ledger).empty(); };
  if (isTooLarge(base) || std::ranges::none_of(groups, hasOpenGoals)) return failures;
  std::vector<Origin> testedAndShown;
  for (const Input& input : inputs_.all) {
    if (ShownValues::shows(input) && tested_.contains(input.origin)) testedAndShown.push_back(input.origin);
  }
  Terms kept = mapped(encoding.branchIds, [](const auto& entry) { return entry.second; });
  kept.push_back(encoding.answers.assumed);
  if (base.number) kept.push_back(search_.ledger.formulaOf(*base.number, encoding));
  Leeway leeway = leewayOf(base.candidate, testedAndShown, kept, *encoding.solver, search_.finder);
  Runner& runner = search_.referee.runner();
  const ShownValues shown(leeway.middle.instance, leeway.lowest, leeway.highest, tested_, inputs_, runner.schema());
  Merger merger(runner, inputs_, shown, base.verdict.outcome);
  Varier varier(search_, base, leeway.middle, encoding, inputs_, merger);
  for (const Group* group : groups) {
    if (failures >= tuning::kMostFailuresToVary || search_.mustStop()) break;
    const std::vector<size_t> numbers = openGoalsOf(group->leaves, search_.ledger);
    failures =
        !numbers.empty() && varier.failsToVary(numbers, group->origins) ? failures + 1 : std::max(failures - 1, 0);
  }
  varier.finish();
  return failures;
}

void Variation::varySolutions() {
  std::deque<Confirmed>& confirmed = search_.ledger.confirmed;
  int failures = 0;
  BranchIds seen;
  for (size_t i = 0, count = std::min(confirmed.size(), tuning::kMostSolutionsToVary); i < count; ++i) {
    if (isTooLarge(confirmed[i])) continue;
    const BranchIds& branchIds = confirmed[i].verdict.probe.branchIds;
    const auto isReached = [&](int leaf) { return std::ranges::count(branchIds, leaf, leafOf) > 0; };
    const auto isNewlyTrue = [&](int leaf) {
      return branchIds.contains(branchIdOf(leaf, Truth::True)) && !seen.contains(branchIdOf(leaf, Truth::True));
    };
    std::vector<const Group*> chosen;
    for (Group& group : groups_) {
      if (std::ranges::none_of(group.leaves, isReached)) continue;
      if (++group.bases <= tuning::kMostBasesForCondition || std::ranges::any_of(group.leaves, isNewlyTrue))
        chosen.push_back(&group);
    }
    seen.insert(branchIds.begin(), branchIds.end());
    failures = vary(confirmed[i], search_.encodings.of(confirmed[i].candidate.shape), chosen, failures);
  }
}

void Variation::varyAround(Confirmed& found, Encoding& encoding) {
  for (const Group& group : groups_) {
    if (found.goal.mutant && group.leaves.contains(found.goal.mutant->leaf)) vary(found, encoding, {&group}, 0);
  }
}

}  // namespace rowcover
