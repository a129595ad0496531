#include "engine/strategies.h"

namespace rowcover {
namespace {

bool canStandIn(const Ledger& ledger, const Confirmed& other, const Confirmed& spare) {
  return &other != &spare && !other.isRedundant && ledger.isWanted(other.goal);
}

bool isRedundant(Search& search, const Confirmed& spare) {
  std::set<size_t> goals = spare.meets;
  BranchIds branchIds = spare.verdict.probe.branchIds;
  const bool needsAnswer = spare.goal.wantsAnswer && spare.verdict.probe.answers > 0;
  std::vector<std::pair<Confirmed*, std::vector<size_t>>> toConfirm;
  for (Confirmed& other : search.ledger.confirmed) {
    if (!canStandIn(search.ledger, other, spare)) continue;
    std::erase_if(branchIds, [&](int branchId) { return other.verdict.probe.branchIds.contains(branchId); });
    if (needsAnswer && other.verdict.probe.answers == 0) continue;
    std::erase_if(goals, [&](size_t number) { return other.meets.contains(number); });
    const std::vector<size_t> likely = Ledger::likelyMet(search.encodings.of(spare.candidate.shape), other,
                                                         [&](size_t number) { return goals.contains(number); });
    for (const size_t number : likely) goals.erase(number);
    if (!likely.empty()) toConfirm.emplace_back(&other, likely);
  }
  return goals.empty() && branchIds.empty() && std::ranges::all_of(toConfirm, [&](const auto& entry) {
           return search.confirmAlso(*entry.first, entry.second);
         });
}

}  // namespace

void dropRedundantCases(Engine& engine) {
  Search& search = engine.search();
  for (Confirmed& spare : search.ledger.confirmed) {
    if (!spare.goal.isEssential && !spare.hasOwnPurpose) spare.isRedundant = isRedundant(search, spare);
  }
}

}  // namespace rowcover
