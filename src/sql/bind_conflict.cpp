#include "base/quote.h"
#include "sql/binder.h"

// ON CONFLICT is a left join of the proposed rows with the table, on the keys that it names.
namespace rowcover::binding {

bool Binder::isArbiter(const Uniqueness& rule, Node inference, const Relation& existing) {
  if (!inference) return true;
  if (!inference["index_elems"]) return rule.name == inference.text("conname");
  if (!rule.operators.empty() || !rule.dependents.empty() || (!rule.predicate.empty() && !inference["where_clause"]))
    return false;
  // The catalog spells out casts that the statement leaves to PostgreSQL, so keys are told apart by the columns in
  // them.
  const auto columnsIn = [&](const std::string& sql) {
    const ExprPtr key = catalogExpression(sql, {.from = &existing});
    return std::pair(key->op == Expr::Op::Column, usedColumns(make(Plan{.condition = key}), {}));
  };
  std::set<std::pair<bool, std::set<int>>> named;
  std::set<std::pair<bool, std::set<int>>> keys;
  for (const Node& key : inference.list("index_elems"))
    named.insert(columnsIn(key["expr"] ? key["expr"].sql() : quoteIdentifier(key.text("name"))));
  for (const std::string& key : rule.keys) keys.insert(columnsIn(key));
  return named == keys;
}

/// Null if the proposed row's key comes from a sequence or from chance, and so is taken to be new.
ExprPtr Binder::clash(const Uniqueness& rule, const Relation& proposed, const Relation& existing) {
  Exprs all;
  for (size_t i = 0; i < rule.keys.size(); ++i) {
    const ExprPtr own = catalogExpression(rule.keys[i], {.from = &proposed});
    const ExprPtr other = catalogExpression(rule.keys[i], {.from = &existing});
    if (own->isVolatile) return nullptr;
    const ExprPtr agree = compare(rule.operators.empty() ? "=" : rule.operators[i], own, other);
    all.push_back(rule.nullsAgree
                      ? logical(Expr::Op::Or, {agree, logical(Expr::Op::And, {testForNull(own), testForNull(other)})})
                      : agree);
  }
  for (const Relation* row : {&proposed, &existing}) {
    if (!rule.predicate.empty()) all.push_back(catalogExpression(rule.predicate, {.from = row}));
  }
  return logical(Expr::Op::And, all);
}

PlanPtr Binder::onConflict(Node node, PlanPtr source, std::map<int, ExprPtr>& row, Write& effect, const Scope& scope) {
  const Table& table = *effect.table;
  const Node clause = node["on_conflict_clause"];
  Relation both = aliased(scan(table, false), targetAlias(node), {});
  Relation proposed;
  for (int column = 0; column < static_cast<int>(table.columns.size()); ++column)
    proposed.fields.push_back(
        {table.columns[column].name, row.contains(column) ? row[column] : defaultOf(table.columns[column])});
  for (size_t column = 0; column < table.columns.size(); ++column) {
    const std::string& formula = table.columns[column].generatedSql;
    if (!formula.empty()) proposed.fields[column].expr = catalogExpression(formula, {.from = &proposed});
  }
  Exprs clashes;
  for (const Uniqueness& rule : table.uniques) {
    if (rule.isRule || !isArbiter(rule, clause["infer"], both)) continue;
    const ExprPtr own = clash(rule, proposed, both);
    if (own) clashes.push_back(own);
    // A stored value may be rounded or cut, and a drawn key may be taken after all.
    if (!own || rule.columns.empty() || !rule.holdsAlways || !rule.predicate.empty() ||
        std::ranges::any_of(rule.columns, [&](int column) { return table.columns[column].type.isRounded(); }))
      query_.escapesProofs = true;
  }
  if (clashes.empty()) {
    query_.escapesProofs = true;
    return source;
  }
  for (int column = 0; column < static_cast<int>(table.columns.size()); ++column) {
    if (table.columns[column].generatedSql.empty()) row.emplace(column, proposed.fields[column].expr);
  }
  both.ranges.emplace_back("excluded", proposed.fields);
  source = finish({.op = Plan::Op::Join,
                   .inputs = {source, both.plan},
                   .condition = logical(Expr::Op::Or, clashes),
                   .join = Plan::JoinType::Left,
                   .leaves = {-1, -1}});
  effect.identity = identityOf(*both.plan);
  effect.before = expressionsOf(both.fields);
  Expr exists = *call("is not null", "(% IS NOT NULL)", {effect.identity}, Type::boolean());
  exists.nullable = false;
  effect.conflicts = make(std::move(exists));
  const ExprPtr conflict =
      leaf(effect.conflicts, "the row conflicts", spanOf(clause["infer"] ? clause["infer"] : clause));
  effect.conflictLeaf = conflict->id;
  ExprPtr writes = logical(Expr::Op::Not, {conflict});
  if (clause.text("action") == "ONCONFLICT_UPDATE") {
    const Scope inner{.outer = &scope, .from = &both};
    const std::map<int, ExprPtr> updated = assignments(clause, table, inner);
    effect.updated = mapped(updated, [](const auto& entry) { return entry.first; });
    for (auto& [column, value] : row)
      value =
          choose({effect.conflicts, updated.contains(column) ? updated.at(column) : both.fields[column].expr, value});
    writes =
        choose({conflict, clause["where_clause"] ? condition(clause["where_clause"], inner) : booleanConstant(true),
                booleanConstant(true)});
  }
  return finish({.op = Plan::Op::Filter, .inputs = {source}, .condition = writes});
}

}  // namespace rowcover::binding
