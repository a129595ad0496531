#include "engine/strategies/branches.h"

#include <numeric>

#include "engine/solving/bounds.h"
#include "engine/solving/tuning.h"

namespace rowcover {
namespace {

Goal goalOf(const Branch& branch) {
  const int branchId = branch.branchId;
  return {.kind = GoalKind::Miss,
          .purpose = "guards against a wrong condition, with an answer for which " + describe(branch),
          .formula = [branchId](Encoding& encoding) { return encoding.takes(branchId); },
          .accepts = [branchId](const Candidate&,
                                const Verdict& verdict) { return verdict.probe.branchIds.contains(branchId); },
          .covers = branchId};
}

}  // namespace

void coverRemainingBranches(Search& search) {
  BranchStates& states = search.ledger.branches;
  const std::vector<Branch>& branches = states.all();
  std::vector<size_t> numbers(branches.size());
  std::iota(numbers.begin(), numbers.end(), 0);
  const auto isSettled = [&](size_t number) {
    return !states.isOpen(branches[number].branchId) || states.proveUnreachable(branches[number].branchId);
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

std::vector<Branch> settleBranches(Search& search, const SearchSettings& settings, const Solution& solution) {
  const Shape bound = boundOf(settings);
  BranchStates& states = search.ledger.branches;
  std::vector<Branch> branches = states.all();
  for (const Branch& branch : branches) states.proveUnreachable(branch.branchId);
  const bool isAnyOpen =
      std::ranges::any_of(branches, [&](const Branch& branch) { return states.isOpen(branch.branchId); });
  const std::unique_ptr<BoundProver> prover(isAnyOpen ? new BoundProver(boundProverFor(search.finder)) : nullptr);
  for (Branch& branch : branches) {
    if (states.isCovered(branch.branchId)) {
      branch.state = BranchState::Covered;
    } else if (states.isProvedUnreachable(branch.branchId)) {
      branch.state = BranchState::Unreachable;
      branch.reason = states.proofOf(branch.branchId);
    } else if (solution.timedOut || solution.exhausted) {
      branch.reason = solution.timedOut ? "the time ran out" : "the budget of solver work ran out";
    } else if (prover->rulesOutBranch(bound, branch.branchId)) {
      branch.state = BranchState::Bounded;
      branch.reason = fmt::format("no database with up to {} a table covers it", counted(bound.level(), "row"));
    } else if (states.doubts.contains(branch.branchId)) {
      branch.reason = states.doubts.at(branch.branchId);
    } else if (!settings.goals.contains(GoalKind::Miss)) {
      branch.reason = "no solution covers it, and the goal 'miss' is off";
    } else {
      branch.reason =
          solution.notes.empty() ? "none of the sampled values and row combinations covers it" : solution.notes.back();
    }
  }
  return branches;
}

}  // namespace rowcover
