#include "engine/traits.h"

namespace rowcover {

QueryTraits::QueryTraits(const Query& query) {
  lineage.add(query.root);
  const auto onPlan = [&](const PlanPtr& plan) {
    windows += plan->op == Plan::Op::Window ? 1 : 0;
    recurs = recurs || plan->op == Plan::Op::Recursive;
    hasPolicies = hasPolicies || plan->isPolicy;
    hasOrder = hasOrder || plan->cutsRows() || std::ranges::any_of(plan->aggregations, [](const Aggregation& call) {
                 return call.dependsOnOrder() || call.frame.unit == Frame::Unit::Rows;
               });
  };
  const auto isOfClock = [](const Expr& part) { return part.readsClock; };
  walk(query.root, onPlan, [&](const ExprPtr& expr) {
    readsClock = readsClock || expr->readsClock;
    clockDecides = clockDecides || (expr->op == Expr::Op::Leaf && lineage.carries(expr->args[0], isOfClock));
  });
}

}  // namespace rowcover
