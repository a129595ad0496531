#include "symbolic/encode/rules.h"

#include "base/error.h"

namespace rowcover {
namespace {

void addColumns(const ExprPtr& expr, const Table& table, std::set<int>& columns) {
  anyPart(expr, [&](const Expr& part) {
    if (part.op == Expr::Op::Column) columns.insert(part.id % TableRules::kSecondRow - constraintColumn(table, 0));
    return false;
  });
}

ExprPtr ofSecondRow(const ExprPtr& expr) {
  Expr copy = *expr;
  copy.args = mapped(expr->args, ofSecondRow);
  if (copy.op == Expr::Op::Column) copy.id += TableRules::kSecondRow;
  return make(std::move(copy));
}

ExprPtr notDistinct(const ExprPtr& key) {
  const ExprPtr equal =
      call("is true", "(% IS TRUE)", {binary("=", key, ofSecondRow(key), Type::boolean())}, Type::boolean());
  return logical(Expr::Op::Or, {equal, logical(Expr::Op::And, {testForNull(key), testForNull(ofSecondRow(key))})});
}

ExprPtr clashOf(const Uniqueness& rule, const Table& table, const BindContext& context) {
  const auto column = [&](int position) {
    return columnRef(constraintColumn(table, position), table.columns[position].type);
  };
  Exprs all;
  for (size_t i = 0; i < rule.keys.size(); ++i) {
    const ExprPtr key =
        rule.columns.empty() ? bindTableExpression(rule.keys[i], table, -1, context) : column(rule.columns[i]);
    all.push_back(rule.nullsAgree ? notDistinct(key)
                                  : binary(rule.operators.empty() ? "=" : rule.operators[i], key, ofSecondRow(key),
                                           Type::boolean()));
  }
  if (!rule.predicate.empty()) {
    const ExprPtr predicate = bindTableExpression(rule.predicate, table, -1, context);
    append(all, Exprs{predicate, ofSecondRow(predicate)});
  }
  if (!rule.dependents.empty()) {
    const Exprs agree = mapped(rule.dependents, [&](int position) { return notDistinct(column(position)); });
    all.push_back(logical(Expr::Op::Not, {logical(Expr::Op::And, agree)}));
  }
  return logical(Expr::Op::And, all);
}

}  // namespace

TableRules::TableRules(const Table& table, const BindContext& context) {
  const auto bound = [&](const std::function<ExprPtr()>& bind) -> BoundCheck {
    try {
      BoundCheck result{.test = bind()};
      addColumns(result.test, table, result.columns);
      return result;
    } catch (const QueryError&) {
      return {};
    }
  };
  for (const Check& check : table.checks) {
    const BoundCheck result = bound([&] { return bindTableExpression(check.sql, table, check.valueColumn, context); });
    if (result.test) checks.push_back({&check, result.test, result.columns});
  }
  for (const Uniqueness& rule : table.uniques) {
    const BoundCheck result = bound([&] { return clashOf(rule, table, context); });
    if (result.test) uniques.push_back({&rule, result.test, result.columns});
  }
  for (size_t i = 0; i < table.columns.size(); ++i) {
    const std::string& sql = table.columns[i].generatedSql;
    const BoundCheck result =
        sql.empty() ? BoundCheck{} : bound([&] { return bindTableExpression(sql, table, -1, context); });
    if (result.test) generated.emplace(i, result);
  }
}

}  // namespace rowcover
