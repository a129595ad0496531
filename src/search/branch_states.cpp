#include "search/branch_states.h"

#include "proof/unreachable.h"

namespace rowcover {

bool BranchStates::proveUnreachable(int mark) {
  if (isOpen(mark) && !unprovable_.contains(mark)) {
    const std::optional<std::string> proof =
        rowcover::proveUnreachable(query_, mark, finder_.universe(), finder_.engine());
    if (proof) proofs_[mark] = *proof;
    if (!proof && !finder_.budget().isSpent()) unprovable_.insert(mark);
  }
  return isProvedUnreachable(mark);
}

}  // namespace rowcover
