#include "engine/strategies.h"

#include <numeric>

#include "engine/solving/tuning.h"

namespace rowcover {
namespace {

Goal goalOf(const Branch& branch) {
  const int branchId = branch.id;
  return {.kind = GoalKind::Miss,
          .purpose = "guards against a wrong condition, with an answer for which " + describe(branch),
          .formula = [branchId](Encoding& encoding) { return encoding.takes(branchId); },
          .accepts = [branchId](const Candidate&,
                                const Verdict& verdict) { return verdict.probe.branchIds.contains(branchId); },
          .covers = branchId};
}

}  // namespace

void coverRemainingBranches(Engine& engine) {
  Search& search = engine.search();
  BranchStates& states = search.ledger.branches;
  const std::vector<Branch>& branches = states.all();
  std::vector<size_t> numbers(branches.size());
  std::iota(numbers.begin(), numbers.end(), 0);
  const auto isSettled = [&](size_t number) {
    return !states.isOpen(branches[number].id) || states.proveUnreachable(branches[number].id);
  };
  const auto conclude = [&](Attempt& attempt) {
    if (attempt.succeeded()) return search.ledger.keep(std::move(attempt.found));
    search.noteDoubt(attempt.found.goal.covers, attempt);
  };
  for (const Shape& shape : search.ladder.toRemainingBranches()) {
    const double share = search.ladder.isLongShot(shape) ? tuning::kShareOfLongShot : 1;
    const auto attemptAt = [&](size_t number) {
      return Attempt{{goalOf(branches[number])}, shape, {{.share = share}}};
    };
    search.run(Agenda{numbers, isSettled, attemptAt, conclude});
  }
}

}  // namespace rowcover
