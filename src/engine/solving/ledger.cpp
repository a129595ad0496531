#include "engine/solving/ledger.h"

namespace rowcover {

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
