#include "engine/ledger.h"
#include "engine/editing/tuning.h"

namespace rowcover {

std::optional<size_t> Ledger::list(Goal goal) {
  if (!isWanted(goal)) return {};
  goals.push_back({std::move(goal)});
  return goals.size() - 1;
}

std::optional<size_t> Ledger::list(Mutant mutant) {
  const auto shared = std::make_shared<const Mutant>(std::move(mutant));
  return list(Goal{.kind = shared->goal, .purpose = shared->purpose, .mutant = shared});
}

std::vector<const Confirmed*> Ledger::bases() const {
  const auto branchesOf = [](const Confirmed* found) -> const BranchIds& {
    return found->trace.empty() ? found->verdict.probe.branchIds : found->trace;
  };
  std::vector<const Confirmed*> bases;
  for (const Confirmed& found : confirmed) {
    const size_t rows = found.verdict.ground.rowCount;
    const bool isSmall = rows == found.candidate.instance.rows.size() && rows <= tuning::kMostRowsToEdit;
    if (!found.isRedundant && isSmall && found.verdict.probe.answers > 0) bases.push_back(&found);
  }
  std::ranges::stable_sort(bases, {}, [&](const Confirmed* found) {
    std::set<int> tables;
    for (const InstanceRow& row : found->candidate.instance.rows) tables.insert(row.table->id);
    const auto holding = std::ranges::count(branchesOf(found), Truth::True, outcomeOf);
    return std::tuple(found->goal.kind != GoalKind::Solution, found->hasOwnPurpose, -std::ssize(tables), -holding,
                      found->verdict.ground.rowCount);
  });
  // The next base is the one that adds the most branches, so that the first few have every CASE arm among them.
  BranchIds seen;
  for (auto next = bases.begin(); next != bases.end(); ++next) {
    const auto best =
        next == bases.begin() ? next : std::ranges::max_element(next, bases.end(), {}, [&](const Confirmed* found) {
          return std::ranges::count_if(branchesOf(found), [&](int id) { return !seen.contains(id); });
        });
    std::rotate(next, best, best + 1);
    seen.insert(branchesOf(*next).begin(), branchesOf(*next).end());
  }
  return bases;
}

void Ledger::keep(Confirmed found) {
  for (const int branchId : isWanted(found.goal) ? found.verdict.probe.branchIds : BranchIds{})
    branches.cover(branchId);
  if (confirmed.empty()) secondsToFirst = stopwatch_.seconds();
  confirmed.push_back(std::move(found));
}

bool Ledger::hasAnswer() const {
  return std::ranges::any_of(confirmed, [](const Confirmed& found) { return found.goal.isEssential; });
}

bool Ledger::isSettled(size_t number) const {
  const ListedGoal& listed = goals[number];
  return listed.isMet || listed.isImpossible || branches.isProvedUnreachable(listed.goal.needs);
}

Term Ledger::formulaOf(size_t number, Encoding& encoding) const {
  if (const auto found = encoding.formulas.find(number); found != encoding.formulas.end()) return found->second;
  const Term formula = goals[number].goal.formula(encoding);
  return encoding.formulas[number] = formula;
}

std::vector<size_t> Ledger::likelyMet(const Encoding& encoding, Confirmed& found,
                                      const std::function<bool(size_t)>& filter) {
  std::vector<size_t> likely;
  if (found.isEdited) return likely;
  for (const auto& [number, formula] : encoding.formulas) {
    if (filter(number) && !found.tried.contains(number) && found.candidate.model.holds(formula))
      likely.push_back(number);
  }
  return likely;
}

std::vector<size_t> Ledger::likelyMetAndOpen(const Encoding& encoding, Confirmed& found) const {
  return likelyMet(encoding, found, [&](size_t number) { return !goals[number].isMet; });
}

Mutants Ledger::mutantsOf(const std::vector<size_t>& numbers) const {
  Mutants mutants;
  for (const size_t number : numbers) {
    if (const auto& mutant = goals[number].goal.mutant) mutants.push_back(mutant.get());
  }
  return mutants;
}

bool Ledger::credit(Confirmed& found, const std::vector<size_t>& asked) {
  found.tried.insert(asked.begin(), asked.end());
  size_t met = 0;
  for (const size_t number : asked) {
    ListedGoal& listed = goals[number];
    if (!listed.goal.isMetBy(found.candidate, found.verdict)) continue;
    found.meets.insert(number);
    listed.isMet = true;
    branches.cover(listed.goal.covers);
    ++met;
  }
  return met == asked.size();
}

}  // namespace rowcover
