#include "engine/branch_states.h"

#include "symbolic/proof/unreachable.h"

namespace rowcover {

bool BranchStates::proveUnreachable(int branchId) {
  if (isOpen(branchId) && !unprovable_.contains(branchId)) {
    std::optional<std::string> proof;
    try {
      if (!finder->budget().isSpent())
        proof = rowcover::proveUnreachable(*finder->queries()[0], branchId, finder->universe(), finder->engine());
    } catch (const std::overflow_error&) {
      unprovable_.insert(branchId);
    }
    if (proof) proofs_[branchId] = *proof;
    if (!proof && !finder->budget().isSpent()) unprovable_.insert(branchId);
  }
  return isProvedUnreachable(branchId);
}

}  // namespace rowcover
