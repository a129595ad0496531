#include "engine/solving/branch_states.h"

#include "symbolic/proof/unreachable.h"

namespace rowcover {

bool BranchStates::proveUnreachable(int branchId) {
  if (isOpen(branchId) && !unprovable_.contains(branchId)) {
    std::optional<std::string> proof;
    try {
      if (!finder_.budget().isSpent())
        proof = rowcover::proveUnreachable(query_, branchId, finder_.universe(), finder_.engine());
    } catch (const std::overflow_error&) {
      unprovable_.insert(branchId);
    }
    if (proof) proofs_[branchId] = *proof;
    if (!proof && !finder_.budget().isSpent()) unprovable_.insert(branchId);
  }
  return isProvedUnreachable(branchId);
}

}  // namespace rowcover
