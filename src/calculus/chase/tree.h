#pragma once

#include <functional>
#include <memory>

#include "calculus/drc/formula.h"

namespace rowcover::chase {

struct Tree;
using TreePtr = std::shared_ptr<const Tree>;

/// The paper's syntax tree: binary connectives, one variable to a quantifier, and negation only at the leaves.
struct Tree {
  drc::Formula::Op op = drc::Formula::Op::And;
  TreePtr left;
  TreePtr right;
  int variable = -1;
  const drc::Formula* leaf = nullptr;
  bool positive = true;
  bool hasQuantifier = false;
};

/// Consumers return false to stop the enumeration, and so do the functions that feed them.
using TreeConsumer = std::function<bool(const TreePtr&)>;

TreePtr treeOf(const drc::Formula& formula);
/// Expand-DisjTree: A ∨ B as A ∧ ¬B, ¬A ∧ B and A ∧ B.
std::vector<TreePtr> expandDisjunction(const Tree& tree);
/// The conversion to conjunctive trees. Each implies `tree`, but under ∀ they don't add up to it.
bool forEachConjunctiveTree(const TreePtr& tree, const TreeConsumer& consume);

}  // namespace rowcover::chase
