#include "symbolic/proof/free_values.h"

namespace rowcover {
namespace {

/// Whether the result may depend on a setting such as the time zone.
bool readsSettings(const Expr& expr) {
  const auto isAffected = [](const Type& type) {
    return type.isInstant() || type.kind == Kind::Interval || type.kind == Kind::Float || type.kind == Kind::Other;
  };
  return expr.args.empty() || expr.known || isAffected(expr.type) ||
         std::ranges::any_of(expr.args, [&](const ExprPtr& arg) { return isAffected(arg->type); });
}

}  // namespace

Value FreeValues::named(const std::string& name, const Type& type, bool nullable) {
  smt::Variable variable{.isBoolean = type.kind == Kind::Boolean, .step = type.kind == Kind::Integer ? 1 : 0};
  if (const auto labels = universe_.schema().enums.find(type.name); labels != universe_.schema().enums.end()) {
    universe_.codec().admit(type, labels->second);
    variable.choices =
        mapped(labels->second, [&](const std::string& label) { return universe_.constant(label, type).value->value; });
  }
  return {universe_.internal(fmt::format("free {} {}", name, type.name), variable),
          nullable ? universe_.internal("null " + name, {.isBoolean = true}) : smt::truth(false)};
}

// 1.0 and 1.00 have one term, and so have '1 day' and '24 hours'.
std::string FreeValues::spellingOf(const Expr& expr) const {
  std::string spelling =
      expr.type.name + join(expr.form, "%") + expr.value.value_or("") + (expr.isLocalTime ? " local" : "");
  for (const ExprPtr& arg : expr.args)
    spelling += "(" + (exact_.equalMeansSame(arg->type) ? arg->type.name : spellingOf(*arg)) + ")";
  return spelling;
}

Value FreeValues::ofExpression(const Expr& expr, const Values& args, const std::string& moment) {
  if (expr.op == Expr::Op::Now)
    return expr.name.empty() ? named("now" + moment, expr.type, false) : fresh(expr.type, false);
  if (expr.isVolatile || universe_.schema().changeable.contains(expr.name)) return fresh(expr.type);
  std::string name = (readsSettings(expr) ? moment : "") + spellingOf(expr);
  for (size_t i = 0; i < args.size(); ++i) {
    name += fmt::format(" {}/{}", args[i].value->id, args[i].null->id);
    // A column that is not simply a cell may stand for any spelling of its value.
    const bool isDerived = expr.op == Expr::Op::Column ||
                           (args[i].value->op != smt::Op::Variable && !exact_.equalMeansSame(expr.args[i]->type));
    if (!isDerived) continue;
    for (const int column : usedColumns(make(Plan{.condition = make(expr)}), {})) name += fmt::format(" c{}", column);
  }
  const bool isNeverNull =
      expr.op == Expr::Op::Constant || (expr.known && expr.readsClock && expr.value && expr.name != "nullif");
  Value result = named(name, expr.type, !isNeverNull);
  if (expr.op != Expr::Op::Call || !exact_.isStrict(expr)) return result;
  result.null = smt::anyOf(mapped(args, [](const Value& arg) { return arg.null; }));
  // Whatever the collation, a text is not below itself.
  if (isComparison(expr) && expr.args[0]->type.kind == Kind::Text && expr.args[0]->type.name == expr.args[1]->type.name)
    result.value = ite(equal(args[0].value, args[1].value), smt::truth(expr.name.ends_with('=')), result.value);
  return result;
}

}  // namespace rowcover
