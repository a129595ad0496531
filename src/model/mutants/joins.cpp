#include "model/mutants/list.h"

// Another type of join.
namespace rowcover {
namespace {

void joinTypes(const PlanPtr& plan, MutantList& list) {
  if (plan->condition->op == Expr::Op::Constant && plan->join == Plan::JoinType::Inner) return;
  const auto as = [&](Plan::JoinType type, const std::string& purpose, int leaf) {
    Mutant& mutant = list.change(plan, purpose, [&](Plan& copy) { copy.join = type; });
    mutant.goal = GoalKind::Miss;
    if (plan->join == Plan::JoinType::Inner) mutant.innerJoin = plan;
    mutant.branchId = mutant.needs = leaf < 0 ? -1 : branchIdOf(leaf, Truth::False);
  };
  const std::string unmatched =
      fmt::format("guards against another kind of join, with a row that has no match in {}", plan->text);
  if (plan->join == Plan::JoinType::Inner) as(Plan::JoinType::Left, unmatched + " and is left out", -1);
  if (plan->keepsLeft())
    as(plan->keepsRight() ? Plan::JoinType::Right : Plan::JoinType::Inner, unmatched + " and is kept", plan->leaves[0]);
  if (plan->keepsRight()) {
    as(plan->keepsLeft() ? Plan::JoinType::Left : Plan::JoinType::Inner,
       fmt::format("guards against an inner join, with a row of {} that has no match and is kept", plan->text),
       plan->leaves[1]);
  }
}

bool equatesColumns(const ExprPtr& part) {
  const Expr& test = part->op == Expr::Op::Leaf ? *part->args[0] : *part;
  return test.name == "=" &&
         std::ranges::all_of(test.args, [](const ExprPtr& side) { return side->op == Expr::Op::Column; });
}

/// LEFT JOIN c ON c.p = p.id WHERE c.active OR c.id IS NULL keeps a row without children, and still loses one whose
/// children all fail.
void conditionInWhere(const PlanPtr& plan, MutantList& list) {
  if (plan->join != Plan::JoinType::Left || plan->condition->op != Expr::Op::And) return;
  Exprs keys;
  Exprs others;
  for (const ExprPtr& part : plan->condition->args) (equatesColumns(part) ? keys : others).push_back(part);
  if (keys.empty() || others.empty()) return;
  Plan looser = *plan;
  looser.condition = logical(Expr::Op::And, keys);
  const ExprPtr unmatched = call("coalesce", "COALESCE(%, %)",
                                 {logical(Expr::Op::Not, {looser.condition}), booleanConstant(true)}, Type::boolean());
  const ExprPtr passes = logical(Expr::Op::Or, {logical(Expr::Op::And, others), unmatched});
  list.add(plan, make(Plan{.op = Plan::Op::Filter, .inputs = {make(std::move(looser))}, .condition = passes}),
           fmt::format("guards against moving a condition from ON to WHERE, with a row whose only match in {} fails it",
                       plan->text));
}

/// In an anti-join no answer has a match, but a match is what keeps a row out.
void matches(const PlanPtr& plan, MutantList& list) {
  for (const int leaf : plan->leaves) {
    if (leaf < 0) continue;
    Mutant& mutant = list.change(
        plan,
        fmt::format("guards against a join that never matches, with a match in {} that changes the result", plan->text),
        [](Plan& copy) { copy.condition = booleanConstant(false); });
    mutant.branchId = mutant.needs = branchIdOf(leaf, Truth::True);
  }
}

bool countsRows(const Query& query) {
  bool counts = false;
  walk(query.root, [&](const PlanPtr& plan) {
    counts = counts || std::ranges::count(plan->aggregations, "count", &Aggregation::name) > 0;
  });
  return counts;
}

/// Elsewhere any answer shows <> for =. In a count, a padded row or one wrong match makes up for the lost match.
void oppositeConditions(const PlanPtr& plan, MutantList& list) {
  if (plan->join == Plan::JoinType::Inner || !countsRows(list.query())) return;
  for (const ExprPtr& part : plan->condition->op == Expr::Op::And ? plan->condition->args : Exprs{plan->condition}) {
    if (part->op != Expr::Op::Leaf || !isComparison(*part->args[0]) || part->args[0]->name != "=") continue;
    list.add(part, withOperator(*part->args[0], "<>"),
             fmt::format("guards against <> in [{}], with another number of rows that fail it", part->text));
  }
}

}  // namespace

void addJoinMutants(const PlanPtr& plan, MutantList& list) {
  if (plan->op != Plan::Op::Join || plan->text.empty()) return;
  joinTypes(plan, list);
  conditionInWhere(plan, list);
  matches(plan, list);
  oppositeConditions(plan, list);
}

}  // namespace rowcover
