#include "model/values/lineage.h"

namespace rowcover {

void Lineage::add(const PlanPtr& root) {
  walk(root, [&](const PlanPtr& plan) { addOperator(plan); });
}

void Lineage::addOperator(const PlanPtr& plan) {
  const std::vector<int>& columns = plan->columns;
  if (plan->op == Plan::Op::Scan) {
    for (size_t i = 0; i + 1 < columns.size(); ++i) origins_[columns[i]] = {plan->table->id, static_cast<int>(i)};
  }
  if (plan->op == Plan::Op::WorkTable) workTables_[plan->id] = columns;
  for (const Definition& definition : plan->definitions) {
    definitions_[definition.column].push_back(definition.expr);
    for (const int column : plan->op == Plan::Op::Function ? columns : std::vector<int>{}) {
      if (column > definition.column) definitions_[column] = {definition.expr};
    }
  }
  for (const Aggregation& call : plan->aggregations) {
    const bool counts = isOneOf(call.name, {"count", "row_number", "rank", "dense_rank", "ntile", "grouping"});
    Exprs& inputs = (counts ? counted_ : definitions_)[call.column];
    append(inputs, call.args);
    if (call.withinGroup) inputs.push_back(call.order[0].expr);
  }
  for (size_t i = 0; i < plan->types.size(); ++i) {
    for (const PlanPtr& arm : plan->inputs)
      definitions_[columns[i]].push_back(columnRef(arm->columns[i], plan->types[i]));
    if (plan->op == Plan::Op::Recursive && workTables_.contains(plan->id)) {
      definitions_[workTables_[plan->id][i]] = {columnRef(columns[i], plan->types[i])};
    }
  }
}

void Lineage::flow(const ExprPtr& expr, std::set<int>& seen, const std::function<void(const Expr&)>& visit) const {
  visit(*expr);
  if (expr->op == Expr::Op::Leaf) return;
  if (expr->op == Expr::Op::Column && definitions_.contains(expr->id) && seen.insert(expr->id).second) {
    for (const ExprPtr& definition : definitions_.at(expr->id)) flow(definition, seen, visit);
  }
  for (size_t i = 0; i < expr->args.size(); ++i) {
    const bool isCondition = expr->op == Expr::Op::Case && i % 2 == 0 && i + 1 < expr->args.size();
    if (!isCondition) flow(expr->args[i], seen, visit);
  }
}

std::set<Origin> Lineage::originsOf(const ExprPtr& expr) const {
  std::set<Origin> found;
  std::set<int> seen;
  flow(expr, seen, [&](const Expr& part) {
    if (part.op == Expr::Op::Parameter) found.insert({Origin::kParameter, part.id});
    if (part.op == Expr::Op::Column && origins_.contains(part.id)) found.insert(origins_.at(part.id));
  });
  return found;
}

bool Lineage::carries(const ExprPtr& expr, const std::function<bool(const Expr&)>& test) const {
  bool found = false;
  std::set<int> seen;
  flow(expr, seen, [&](const Expr& part) { found = found || test(part); });
  return found;
}

bool Lineage::isCount(const ExprPtr& expr) const {
  return carries(expr, [&](const Expr& part) { return part.op == Expr::Op::Column && counted_.contains(part.id); });
}

void Lineage::addDependencies(const ExprPtr& expr, std::set<int>& columns) const {
  for (const ExprPtr& arg : expr->args) addDependencies(arg, columns);
  if (expr->op != Expr::Op::Column || !columns.insert(expr->id).second) return;
  for (const auto* inputs : {&definitions_, &counted_}) {
    if (!inputs->contains(expr->id)) continue;
    for (const ExprPtr& input : inputs->at(expr->id)) addDependencies(input, columns);
  }
}

}  // namespace rowcover
