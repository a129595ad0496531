#include "calculus/chase/tree.h"

namespace rowcover::chase {
namespace {

using Op = drc::Formula::Op;

TreePtr node(Op op, TreePtr left, TreePtr right, int variable = -1) {
  const bool hasQuantifier = variable >= 0 || left->hasQuantifier || right->hasQuantifier;
  return std::make_shared<Tree>(Tree{.op = op,
                                     .left = std::move(left),
                                     .right = std::move(right),
                                     .variable = variable,
                                     .hasQuantifier = hasQuantifier});
}

TreePtr negated(const TreePtr& tree) {
  if (tree->leaf != nullptr)
    return std::make_shared<Tree>(Tree{.op = tree->op, .leaf = tree->leaf, .positive = !tree->positive});
  if (tree->right) return node(tree->op == Op::And ? Op::Or : Op::And, negated(tree->left), negated(tree->right));
  return node(tree->op == Op::Exists ? Op::Forall : Op::Exists, negated(tree->left), nullptr, tree->variable);
}

}  // namespace

TreePtr treeOf(const drc::Formula& formula) {
  if (formula.isLeaf())
    return std::make_shared<Tree>(Tree{.op = formula.op, .leaf = &formula, .positive = formula.positive});
  TreePtr tree = treeOf(formula.children.back());
  for (size_t i = formula.children.size() - 1; i-- > 0;) tree = node(formula.op, treeOf(formula.children[i]), tree);
  for (size_t i = formula.variables.size(); i-- > 0;) tree = node(formula.op, tree, nullptr, formula.variables[i]);
  return tree;
}

std::vector<TreePtr> expandDisjunction(const Tree& tree) {
  return {node(Op::And, tree.left, negated(tree.right)), node(Op::And, negated(tree.left), tree.right),
          node(Op::And, tree.left, tree.right)};
}

bool forEachConjunctiveTree(const TreePtr& tree, const TreeConsumer& consume) {
  if (tree->leaf != nullptr) return consume(tree);
  if (tree->op == Op::Or) {
    return std::ranges::all_of(expandDisjunction(*tree),
                               [&](const TreePtr& option) { return forEachConjunctiveTree(option, consume); });
  }
  return forEachConjunctiveTree(tree->left, [&](const TreePtr& left) {
    if (!tree->right) return consume(node(tree->op, left, nullptr, tree->variable));
    return forEachConjunctiveTree(tree->right,
                                  [&](const TreePtr& right) { return consume(node(Op::And, left, right)); });
  });
}

}  // namespace rowcover::chase
