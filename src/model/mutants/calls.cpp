#include <map>

#include "model/mutants/list.h"

// An operator or a function that is confused with another, or left out.
namespace rowcover {
namespace {

std::string shown(const ExprPtr& expr) { return expr->text.empty() ? "the value" : expr->text; }

}  // namespace

void addCaseMutants(const ExprPtr& expr, MutantList& list) {
  const ExprPtr& otherwise = expr->args.back();
  if (expr->known || (otherwise->known && !otherwise->value)) return;
  Expr without = *expr;
  without.args.back() = constant({}, expr->type);
  without.nullable = true;
  list.add(expr, make(std::move(without)), fmt::format("guards against dropping [ELSE {}]", shown(otherwise)));
}

void addCallMutants(const ExprPtr& expr, MutantList& list) {
  static const std::map<std::string, std::string> kConfused = {{"+", "-"}, {"-", "+"}, {"*", "+"}, {"/", "*"}};
  if (expr->known) return;
  if (expr->args.size() == 2 && kConfused.contains(expr->name) && !expr->args[1]->type.isInstant() &&
      !expr->type.isPooled()) {
    list.add(
        expr, withOperator(*expr, kConfused.at(expr->name)),
        fmt::format("guards against {} in place of the {} in {}", kConfused.at(expr->name), expr->name, expr->text));
  }
  if (expr->name == "date_trunc" && expr->args.size() == 2 && expr->args[0]->value) {
    static const Strings kUnits = {"second", "minute", "hour", "day", "week", "month", "quarter", "year", "decade"};
    const auto unit = std::ranges::find(kUnits.begin() + 1, kUnits.end() - 1, lower(expr->args[0]->value.value_or("")));
    for (const int step : unit == kUnits.end() - 1 ? std::vector<int>{} : std::vector{-1, 1}) {
      Expr other = *expr;
      other.args[0] = constant(unit[step], {});
      list.add(expr, make(std::move(other)),
               fmt::format("guards against a cut to the {} in place of {}", unit[step], expr->text));
    }
  }
  if (isOneOf(expr->name, {"coalesce", "nullif", "greatest", "least", "abs"})) {
    list.add(expr, expr->args[0], fmt::format("guards against {} in place of {}", shown(expr->args[0]), expr->text));
  }
}

}  // namespace rowcover
