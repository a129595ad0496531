#include "calculus/drc/branches.h"

namespace rowcover {

std::vector<Branch> branchesOf(const drc::Query& query) {
  return mapped(leavesOf(query.formula), [](const drc::PlacedLeaf& placed) {
    return Branch{.number = placed.leaf->leaf,
                  .text = (placed.leaf->positive ? "" : "not ") + placed.leaf->text,
                  .span = placed.leaf->span};
  });
}

}  // namespace rowcover
