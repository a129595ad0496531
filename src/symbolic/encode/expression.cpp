#include "symbolic/encode/expression.h"

#include "base/error.h"
#include "model/branches.h"

namespace rowcover {
namespace {

Term compare(const std::string& symbol, Term a, Term b) {
  if (symbol == "=" || symbol == "<>") return symbol == "=" ? equal(a, b) : !equal(a, b);
  if (symbol == "<" || symbol == ">=") return symbol == "<" ? less(a, b) : !less(a, b);
  return symbol == ">" ? less(b, a) : !less(b, a);
}

Value junction(const Values& parts, bool isAnd) {
  const Term decided =
      smt::anyOf(mapped(parts, [&](const Value& part) { return isAnd ? part.isFalse() : part.isTrue(); }));
  const Term unknown = smt::anyOf(mapped(parts, [](const Value& part) { return part.null; }));
  return {isAnd ? !decided : decided, unknown & !decided};
}

}  // namespace

Values ExpressionEncoder::values(const Exprs& exprs, const Site& site) {
  return mapped(exprs, [&](const ExprPtr& expr) { return value(expr, site); });
}

Values ExpressionEncoder::operandsOf(const Expr& expr, const Site& site) {
  if (expr.op != Expr::Op::Column) return values(expr.args, site);
  return {value(columnRef(expr.id, expr.type), site)};
}

Value ExpressionEncoder::unboundColumn(const Expr& /*expr*/) {
  throw QueryError("a reference to an outer query is not supported in this place");
}

Value ExpressionEncoder::value(const ExprPtr& expr, const Site& site) {
  if (expr->known && trusts(*expr)) return universe_.constant(expr->value, expr->type);
  if (expr->mayBeAltered && !trusts(*expr)) return opaque(*expr, site);
  switch (expr->op) {
    case Expr::Op::Column:
      for (const Environment* level = site.environment; level != nullptr; level = level->outer) {
        if (const Value* found = level->row->find(expr->id)) return *found;
      }
      return unboundColumn(*expr);
    case Expr::Op::Parameter:
      return parameter(*expr);
    case Expr::Op::And:
    case Expr::Op::Or:
      return junction(values(expr->args, site), expr->op == Expr::Op::And);
    case Expr::Op::Not: {
      const Value inner = value(expr->args[0], site);
      return {!inner.value, inner.null};
    }
    case Expr::Op::Case:
      return caseOf(*expr, site);
    case Expr::Op::Leaf: {
      const Value test = value(expr->args[0], {site.environment, site.reached, site.assumptions, site.trace});
      if (site.trace != nullptr) {
        site.trace->branchIds.emplace_back(branchIdOf(expr->id, Truth::True), site.reached & test.isTrue());
        site.trace->branchIds.emplace_back(branchIdOf(expr->id, Truth::False), site.reached & test.isFalse());
        site.trace->branchIds.emplace_back(branchIdOf(expr->id, Truth::Null), site.reached & test.null);
      }
      return test;
    }
    case Expr::Op::Exists:
    case Expr::Op::Any:
    case Expr::Op::Scalar:
      return subquery(*expr, site);
    default:
      for (const auto model : {&ExpressionEncoder::logic, &ExpressionEncoder::choice, &ExpressionEncoder::arithmetic,
                               &ExpressionEncoder::conversion}) {
        if (expr->args.empty() || !trusts(*expr)) break;
        if (const std::optional<Value> result = (this->*model)(*expr, site)) return *result;
      }
      return opaque(*expr, site);
  }
}

Value ExpressionEncoder::caseOf(const Expr& expr, const Site& site) {
  std::vector<std::pair<Term, Value>> arms;
  Site rest = site;
  for (size_t i = 0; i + 1 < expr.args.size(); i += 2) {
    const Term taken = value(expr.args[i], {rest.environment, rest.reached, rest.assumptions, rest.trace}).isTrue();
    arms.emplace_back(taken, value(expr.args[i + 1], rest.under(taken)));
    rest = rest.under(!taken);
  }
  Value result = value(expr.args.back(), rest);
  for (auto arm = arms.rbegin(); arm != arms.rend(); ++arm) result = choose(arm->first, arm->second, result);
  return result;
}

std::optional<Value> ExpressionEncoder::logic(const Expr& expr, const Site& site) {
  if (isComparison(expr) && expr.args[0]->type.family() == expr.args[1]->type.family() &&
      expr.args[0]->type.name != "record") {
    const Values sides = values(expr.args, site);
    return Value{compare(expr.name, sides[0].value, sides[1].value), sides[0].null | sides[1].null};
  }
  if (!expr.name.starts_with("is ")) return {};
  const Value arg = value(expr.args[0], site);
  const Term holds = expr.name.ends_with("null")   ? arg.null
                     : expr.name.ends_with("true") ? arg.isTrue()
                                                   : arg.isFalse();
  return Value::of(expr.name.starts_with("is not ") ? !holds : holds);
}

std::optional<Value> ExpressionEncoder::choice(const Expr& expr, const Site& site) {
  if (!isOneOf(expr.name, {"coalesce", "nullif", "greatest", "least"})) return {};
  Value result = value(expr.args[0], site);
  for (size_t i = 1; i < expr.args.size(); ++i) {
    const Value next = value(expr.args[i], expr.name == "coalesce" ? site.under(result.null) : site);
    if (expr.name == "nullif") return Value{result.value, result.null | (equal(result.value, next.value) & !next.null)};
    const Term better = expr.name == "coalesce" ? smt::truth(false)
                                                : compare(expr.name == "least" ? "<" : ">", next.value, result.value);
    result = {choose(result.null | (better & !next.null), next, result).value, result.null & next.null};
  }
  return result;
}

}  // namespace rowcover
