#include "sql/plan.h"

#include <unordered_map>
#include <unordered_set>

namespace rowcover {
namespace {

struct Walker {
  const std::function<void(const PlanPtr&)>& onPlan;
  const std::function<void(const ExprPtr&)>& onExpr;
  std::unordered_set<const void*> seen;

  void visit(const ExprPtr& expr) {
    if (!seen.insert(expr.get()).second) return;
    if (expr->plan) visit(expr->plan);
    for (const ExprPtr& arg : expr->args) visit(arg);
    if (onExpr) onExpr(expr);
  }

  void visit(const PlanPtr& plan) {
    if (!seen.insert(plan.get()).second) return;
    for (const PlanPtr& input : plan->inputs) visit(input);
    for (const ExprPtr& expr : expressionsOf(*plan)) visit(expr);
    if (onPlan) onPlan(plan);
  }
};

struct Rewriter {
  const std::function<PlanPtr(const PlanPtr&)>& onPlan;
  const std::function<ExprPtr(const ExprPtr&)>& onExpr;
  std::unordered_map<const Plan*, PlanPtr> done;

  ExprPtr visit(const ExprPtr& expr) {
    if (ExprPtr replacement = onExpr ? onExpr(expr) : nullptr) return replacement;
    Exprs args = mapped(expr->args, [&](const ExprPtr& arg) { return visit(arg); });
    PlanPtr plan = expr->plan ? visit(expr->plan) : nullptr;
    if (args == expr->args && plan == expr->plan) return expr;
    Expr copy = *expr;
    copy.args = std::move(args);
    copy.plan = std::move(plan);
    copy.known = false;
    return make(std::move(copy));
  }

  PlanPtr visit(const PlanPtr& plan) {
    if (const auto found = done.find(plan.get()); found != done.end()) return found->second;
    PlanPtr result = onPlan ? onPlan(plan) : nullptr;
    if (!result) result = withPartsRewritten(plan);
    return done[plan.get()] = result;
  }

  PlanPtr withPartsRewritten(const PlanPtr& plan) {
    std::vector<PlanPtr> inputs = mapped(plan->inputs, [&](const PlanPtr& input) { return visit(input); });
    const Exprs before = expressionsOf(*plan);
    const Exprs after = mapped(before, [&](const ExprPtr& expr) { return visit(expr); });
    if (inputs == plan->inputs && after == before) return plan;
    Plan copy = *plan;
    copy.inputs = std::move(inputs);
    size_t next = 0;
    for (ExprPtr* expr : expressionsOf(copy)) *expr = after[next++];
    return make(std::move(copy));
  }
};

template <typename AnyPlan, typename Add>
void eachExpression(AnyPlan& plan, Add addExisting) {
  const auto add = [&](auto& expr) {
    if (expr) addExisting(expr);
  };
  add(plan.condition);
  for (auto& definition : plan.definitions) add(definition.expr);
  for (auto& key : plan.keys) add(key);
  for (auto& aggregation : plan.aggregations) {
    for (auto& arg : aggregation.args) add(arg);
    add(aggregation.filter);
    for (auto& key : aggregation.order) add(key.expr);
    for (auto& key : aggregation.partition) add(key);
    for (auto& key : aggregation.windowOrder) add(key.expr);
    add(aggregation.frame.startOffset);
    add(aggregation.frame.endOffset);
  }
  for (auto& key : plan.order) add(key.expr);
  for (auto& key : plan.distinctOn) add(key);
  add(plan.limit);
  add(plan.offset);
}

}  // namespace

bool Aggregation::dependsOnOrder() const {
  return !withinGroup && !name.starts_with("stddev") && !name.starts_with("var") && !name.starts_with("regr_") &&
         !name.starts_with("covar_") && !name.starts_with("bit_") && !name.starts_with("bool_") &&
         !isOneOf(name, {"count", "sum", "avg", "min", "max", "every", "corr", "grouping", "rank", "dense_rank",
                         "percent_rank", "cume_dist", "range_agg"});
}

ExprPtr make(Expr expr) {
  for (const ExprPtr& arg : expr.args) {
    expr.readsClock = expr.readsClock || arg->readsClock;
    expr.isVolatile = expr.isVolatile || arg->isVolatile;
  }
  return std::make_shared<const Expr>(std::move(expr));
}

PlanPtr make(Plan plan) { return std::make_shared<const Plan>(std::move(plan)); }

ExprPtr columnRef(int column, const Type& type, bool nullable) {
  return make(Expr{.op = Expr::Op::Column, .type = type, .id = column, .nullable = nullable});
}

ExprPtr constant(Datum value, const Type& type) {
  const bool null = !value;
  return make(Expr{.type = type, .value = std::move(value), .known = true, .nullable = null});
}

ExprPtr booleanConstant(bool value) { return constant(value ? "t" : "f", Type::boolean()); }

ExprPtr call(std::string name, std::string_view form, Exprs args, const Type& type) {
  return make(Expr{
      .op = Expr::Op::Call, .type = type, .args = std::move(args), .name = std::move(name), .form = split(form, '%')});
}

ExprPtr binary(const std::string& symbol, ExprPtr left, ExprPtr right, const Type& type) {
  const bool nullable = left->nullable || right->nullable;
  return make(Expr{.op = Expr::Op::Call,
                   .type = type,
                   .args = {std::move(left), std::move(right)},
                   .name = symbol,
                   .form = {"(", " " + symbol + " ", ")"},
                   .nullable = nullable});
}

ExprPtr testForNull(ExprPtr value) { return call("is null", "(% IS NULL)", {std::move(value)}, Type::boolean()); }

ExprPtr logical(Expr::Op op, Exprs args) {
  if (op != Expr::Op::Not && args.size() <= 1) return args.empty() ? booleanConstant(op == Expr::Op::And) : args[0];
  const bool nullable = std::ranges::any_of(args, &Expr::nullable);
  return make(Expr{.op = op, .type = Type::boolean(), .args = std::move(args), .nullable = nullable});
}

bool isComparison(const Expr& expr) {
  return expr.op == Expr::Op::Call && expr.args.size() == 2 && isOneOf(expr.name, {"=", "<>", "<", "<=", ">", ">="});
}

std::vector<ExprPtr*> expressionsOf(Plan& plan) {
  std::vector<ExprPtr*> found;
  eachExpression(plan, [&](ExprPtr& expr) { found.push_back(&expr); });
  return found;
}

Exprs expressionsOf(const Plan& plan) {
  Exprs found;
  eachExpression(plan, [&](const ExprPtr& expr) { found.push_back(expr); });
  return found;
}

void walk(const PlanPtr& plan, const std::function<void(const PlanPtr&)>& onPlan,
          const std::function<void(const ExprPtr&)>& onExpr) {
  Walker{onPlan, onExpr}.visit(plan);
}

bool anyPart(const ExprPtr& expr, const std::function<bool(const Expr&)>& test) {
  return test(*expr) || std::ranges::any_of(expr->args, [&](const ExprPtr& arg) { return anyPart(arg, test); });
}

PlanPtr rewrite(const PlanPtr& plan, const std::function<PlanPtr(const PlanPtr&)>& onPlan,
                const std::function<ExprPtr(const ExprPtr&)>& onExpr) {
  return Rewriter{onPlan, onExpr}.visit(plan);
}

std::set<int> outerReferences(const PlanPtr& plan) {
  std::set<int> defined;
  std::set<int> read;
  const auto onPlan = [&](const PlanPtr& part) {
    defined.insert(part->columns.begin(), part->columns.end());
    for (const Aggregation& call : part->aggregations) defined.insert(call.column);
    if (part->op == Plan::Op::Recursive) defined.insert(part->id);
    if (part->op == Plan::Op::WorkTable) read.insert(part->id);
  };
  walk(plan, onPlan, [&](const ExprPtr& expr) {
    if (expr->op == Expr::Op::Column) read.insert(expr->id);
  });
  std::erase_if(read, [&](int id) { return defined.contains(id); });
  return read;
}

std::set<int> usedColumns(const PlanPtr& root, const Exprs& outputs) {
  std::set<int> used;
  for (const ExprPtr& output : outputs) used.insert(output->id);
  walk(root, {}, [&](const ExprPtr& expr) {
    if (expr->op == Expr::Op::Column) used.insert(expr->id);
  });
  return used;
}

}  // namespace rowcover
