#include "engine/solving/branch_states.h"

#include "symbolic/proof/unreachable.h"

namespace rowcover {

bool BranchStates::proveUnreachable(int mark) {
  if (isOpen(mark) && !unprovable_.contains(mark)) {
    std::optional<std::string> proof;
    try {
      if (!finder_.budget().isSpent())
        proof = rowcover::proveUnreachable(query_, mark, finder_.universe(), finder_.engine());
    } catch (const std::overflow_error&) {
      unprovable_.insert(mark);
    }
    if (proof) proofs_[mark] = *proof;
    if (!proof && !finder_.budget().isSpent()) unprovable_.insert(mark);
  }
  return isProvedUnreachable(mark);
}

}  // namespace rowcover
