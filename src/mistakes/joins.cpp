#include "mistakes/list.h"

// Another type of join.
namespace rowcover {
namespace {

void joinTypes(const PlanPtr& plan, MistakeList& list) {
  if (plan->condition->op == Expr::Op::Constant && plan->join == Plan::JoinType::Inner) return;
  const auto as = [&](Plan::JoinType type, const std::string& purpose, int leaf) {
    Mistake& mistake = list.change(plan, purpose, [&](Plan& copy) { copy.join = type; });
    mistake.goal = GoalKind::Miss;
    if (plan->join == Plan::JoinType::Inner) mistake.innerJoin = plan;
    mistake.mark = mistake.needs = leaf < 0 ? -1 : markOf(leaf, Truth::False);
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

/// In an anti-join no answer has a match, but a match is what keeps a row out.
void matches(const PlanPtr& plan, MistakeList& list) {
  for (const int leaf : plan->leaves) {
    if (leaf < 0) continue;
    Mistake& mistake = list.change(
        plan,
        fmt::format("guards against a join that never matches, with a match in {} that changes the result", plan->text),
        [](Plan& copy) { copy.condition = booleanConstant(false); });
    mistake.mark = mistake.needs = markOf(leaf, Truth::True);
  }
}

}  // namespace

void addJoinMistakes(const PlanPtr& plan, MistakeList& list) {
  if (plan->op != Plan::Op::Join || plan->text.empty()) return;
  joinTypes(plan, list);
  matches(plan, list);
}

}  // namespace rowcover
