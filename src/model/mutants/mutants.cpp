#include "model/mutants/mutants.h"

#include "model/mutants/list.h"

namespace rowcover {
namespace {

void addExpressionMutants(const ExprPtr& expr, bool negated, std::set<const Expr*>& seen, MutantList& list) {
  if (!seen.insert(expr.get()).second) return;
  if (expr->op == Expr::Op::Leaf) addConditionMutants(expr, negated, list);
  if (expr->op == Expr::Op::Call && !expr->text.empty()) addCallMutants(expr, list);
  if (expr->op == Expr::Op::Case && !expr->text.empty()) addCaseMutants(expr, list);
  for (const ExprPtr& arg : expr->args) addExpressionMutants(arg, negated != (expr->op == Expr::Op::Not), seen, list);
}

}  // namespace

std::vector<Mutant> mutantsOf(const Query& query) {
  MutantList list(query);
  std::set<const Expr*> seen;
  walk(query.root, [&](const PlanPtr& plan) {
    for (const ExprPtr& expr : expressionsOf(*plan)) addExpressionMutants(expr, false, seen, list);
    for (const auto family : {addAggregateMutants, addJoinMutants, addOrderMutants, addSetMutants}) family(plan, list);
  });
  std::vector<Mutant> mutants = list.take();
  std::ranges::stable_sort(mutants, {}, &Mutant::goal);
  return mutants;
}

}  // namespace rowcover
