#include "calculus/drc/formula.h"

namespace rowcover::drc {
namespace {

void collectLeaves(const Formula& formula, std::vector<int> enclosing, std::vector<PlacedLeaf>& leaves) {
  if (formula.isLeaf()) leaves.push_back({&formula, enclosing});
  append(enclosing, formula.variables);
  for (const Formula& child : formula.children) collectLeaves(child, enclosing, leaves);
}

}  // namespace

std::set<int> Formula::freeVariables() const {
  std::set<int> free;
  for (const Argument& argument : arguments) {
    if (argument.kind == Argument::Kind::Variable) free.insert(argument.variable);
  }
  for (const Formula& child : children) free.merge(child.freeVariables());
  for (const int bound : variables) free.erase(bound);
  return free;
}

Formula negated(Formula formula) {
  using Op = Formula::Op;
  if (formula.isLeaf()) {
    formula.positive = !formula.positive;
    return formula;
  }
  formula.op = formula.op == Op::And      ? Op::Or
               : formula.op == Op::Or     ? Op::And
               : formula.op == Op::Exists ? Op::Forall
                                          : Op::Exists;
  for (Formula& child : formula.children) child = negated(std::move(child));
  return formula;
}

std::vector<PlacedLeaf> leavesOf(const Formula& formula) {
  std::vector<PlacedLeaf> leaves;
  collectLeaves(formula, {}, leaves);
  return leaves;
}

}  // namespace rowcover::drc
