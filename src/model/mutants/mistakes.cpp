#include "model/mutants/mistakes.h"

#include "model/mutants/list.h"

namespace rowcover {
namespace {

void addExpressionMistakes(const ExprPtr& expr, bool negated, std::set<const Expr*>& seen, MistakeList& list) {
  if (!seen.insert(expr.get()).second) return;
  if (expr->op == Expr::Op::Leaf) addConditionMistakes(expr, negated, list);
  if (expr->op == Expr::Op::Call && !expr->text.empty()) addCallMistakes(expr, list);
  if (expr->op == Expr::Op::Case && !expr->text.empty()) addCaseMistakes(expr, list);
  for (const ExprPtr& arg : expr->args) addExpressionMistakes(arg, negated != (expr->op == Expr::Op::Not), seen, list);
}

}  // namespace

std::vector<Mistake> mistakesOf(const Query& query) {
  MistakeList list(query);
  std::set<const Expr*> seen;
  walk(query.root, [&](const PlanPtr& plan) {
    for (const ExprPtr& expr : expressionsOf(*plan)) addExpressionMistakes(expr, false, seen, list);
    for (const auto family : {addAggregateMistakes, addJoinMistakes, addOrderMistakes, addSetMistakes})
      family(plan, list);
  });
  std::vector<Mistake> mistakes = list.take();
  std::ranges::stable_sort(mistakes, {}, &Mistake::goal);
  return mistakes;
}

}  // namespace rowcover
