#include "engine/strategies.h"

#include "engine/editing/tuning.h"
#include "engine/editing/varier.h"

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

bool isTooLarge(const Confirmed& base) { return base.verdict.ground.rowCount > tuning::kMostRowsToEdit; }

/// Conditions that read the same inputs, such as the items of an IN list: one value may serve them all.
struct Group {
  std::set<Origin> origins;
  std::set<int> leaves;
  int bases = 0;  ///< The solutions whose neighbours were tried for it.
};

class Neighbours {
 public:
  explicit Neighbours(Engine& engine);
  /// Returns `failures`, plus one for each group whose neighbours PostgreSQL turned down, less one for each other.
  int vary(Confirmed& base, Encoding& encoding, const std::vector<const Group*>& chosen, int failures);

  std::vector<Group> groups;

 private:
  Engine& engine_;
  Search& search_;
  const Inputs& inputs_;
  std::set<Origin> tested_;
};

Neighbours::Neighbours(Engine& engine) : engine_(engine), search_(engine.search()), inputs_(engine.subject.inputs()) {
  const QueryTraits& traits = engine.subject.traits();
  if (traits.recurs) return;
  std::map<int, std::set<Origin>> byLeaf;
  walk(search_.query().root, {}, [&](const ExprPtr& expr) {
    if (expr->op == Expr::Op::Leaf) byLeaf[expr->id].merge(traits.lineage.originsOf(expr->args[0]));
  });
  for (const auto& [leaf, origins] : byLeaf) {
    const auto group = std::ranges::find(groups, origins, &Group::origins);
    (group == groups.end() ? groups.emplace_back(Group{origins}) : *group).leaves.insert(leaf);
    tested_.insert(origins.begin(), origins.end());
  }
}

int Neighbours::vary(Confirmed& base, Encoding& encoding, const std::vector<const Group*>& chosen, int failures) {
  const auto hasOpenGoals = [&](const Group* group) { return !openGoalsOf(group->leaves, search_.ledger).empty(); };
  if (isTooLarge(base) || std::ranges::none_of(chosen, hasOpenGoals)) return failures;
  std::vector<Origin> testedAndShown;
  for (const Input& input : inputs_.all) {
    if (ShownValues::shows(input) && tested_.contains(input.origin)) testedAndShown.push_back(input.origin);
  }
  Terms kept = mapped(encoding.branchIds, [](const auto& entry) { return entry.second; });
  kept.push_back(encoding.answers.assumed);
  if (base.number) kept.push_back(search_.ledger.formulaOf(*base.number, encoding));
  Leeway leeway = leewayOf(base.candidate, testedAndShown, kept, *encoding.solver, search_.finder);

  const ShownValues shown(leeway.middle.instance, leeway.lowest, leeway.highest, tested_, inputs_,
                          engine_.subject.schema());
  Merger merger(engine_.executor, shown, base.verdict.outcome);
  Varier varier(engine_, base, leeway.middle, encoding, merger);
  for (const Group* group : chosen) {
    if (failures >= tuning::kMostFailuresToVary || search_.mustStop()) break;
    const std::vector<size_t> numbers = openGoalsOf(group->leaves, search_.ledger);
    failures =
        !numbers.empty() && varier.failsToVary(numbers, group->origins) ? failures + 1 : std::max(failures - 1, 0);
  }
  varier.finish();
  return failures;
}

}  // namespace

void tryNeighbours(Engine& engine) {
  Neighbours neighbours(engine);
  std::deque<Confirmed>& confirmed = engine.ledger.confirmed;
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
    for (Group& group : neighbours.groups) {
      if (std::ranges::none_of(group.leaves, isReached)) continue;
      if (++group.bases <= tuning::kMostBasesForCondition || std::ranges::any_of(group.leaves, isNewlyTrue))
        chosen.push_back(&group);
    }
    seen.insert(branchIds.begin(), branchIds.end());
    failures =
        neighbours.vary(confirmed[i], engine.search().encodings.of(confirmed[i].candidate.shape), chosen, failures);
  }
}

void tryNeighboursOf(Confirmed& found, Encoding& encoding, Engine& engine) {
  Neighbours neighbours(engine);
  for (const Group& group : neighbours.groups) {
    if (found.goal.mutant && group.leaves.contains(found.goal.mutant->leaf))
      neighbours.vary(found, encoding, {&group}, 0);
  }
}

}  // namespace rowcover
