#include "sql/binder.h"

// A write is bound as a query for the rows that it writes. PostgreSQL runs the real statement for the expectation.
namespace rowcover::binding {
namespace {

std::string targetAlias(Node node) {
  const Node target = node["relation"];
  return target["alias"] ? target["alias"].text("aliasname") : target.text("relname");
}

ExprPtr identityOf(const Plan& rows) {
  if (rows.op != Plan::Op::Scan) return identityOf(*rows.inputs[0]);
  return columnRef(rows.columns.back(), Type::named("text"), false);
}

bool isChecked(const Table& table, int column) {
  return std::ranges::any_of(table.checks,
                             [&](const Check& check) { return mentions(check.sql, table.columns[column].name); });
}

/// The columns of the key that ON CONFLICT names; without a name, those of the first key that the row sets.
std::vector<int> conflictColumns(Node clause, const Table& table, const std::map<int, ExprPtr>& row) {
  const Node infer = clause["infer"];
  if (infer && infer["index_elems"])
    return mapped(infer.list("index_elems"), [&](Node key) { return table.find(key.text("name")); });
  for (const Uniqueness& key : table.uniques) {
    const bool set =
        key.isPlainKey() && std::ranges::all_of(key.columns, [&](int column) { return row.contains(column); });
    if (infer ? key.name == infer.text("conname") : set) return key.columns;
  }
  return {};
}

}  // namespace

ExprPtr Binder::defaultOf(const Column& column) {
  if (column.usesSequence)
    return make(Expr{.op = Expr::Op::Call,
                     .type = column.type,
                     .name = "nextval",
                     .form = {"CAST(0 AS " + column.type.name + ")"},
                     .isVolatile = true,
                     .nullable = false});
  return coerce(column.defaultSql.empty() ? constant({}, {}) : catalogExpression(column.defaultSql, {}), column.type);
}

Relation Binder::affectedRows(Node node, const char* otherTables, char command, const Scope& scope) {
  const Table& table = tableNamed(node["relation"]);
  if (table.isView()) refuse(node["relation"], "writing to a view");
  const Relation target = aliased(scan(table, !node["relation"].flag("inh"), command), targetAlias(node), {});
  Relation rows = fromList(node.list(otherTables), target, scope);
  rows.plan = filter(rows.plan, node["where_clause"], {.outer = &scope, .from = &rows}, "WHERE");
  // A row is written once, however many rows it joins.
  if (node[otherTables])
    rows.plan = finish({.op = Plan::Op::Sort, .inputs = {rows.plan}, .distinctOn = {identityOf(*target.plan)}});
  return rows;
}

std::map<int, ExprPtr> Binder::assignments(Node node, const Table& table, const Scope& scope) {
  std::map<int, ExprPtr> row;
  for (const Node& target : node.list("target_list")) {
    if (target["indirection"]) refuse(target, "assigning to an array element or a field");
    const int position = table.find(target.text("name"));
    const Column& column = table.columns[position];
    Node value = target["val"];
    if (value.is("MultiAssignRef") && value["source"].is("SubLink")) {
      const Relation source = statement(value["source"]["subselect"], scope);
      const ExprPtr part = source.fields[value.number("colno") - 1].expr;
      row[position] = coerce(
          make(Expr{.op = Expr::Op::Scalar, .type = part->type, .args = {part}, .plan = source.plan}), column.type);
      continue;
    }
    if (value.is("MultiAssignRef")) value = value["source"].list("args")[value.number("colno") - 1];
    row[position] = value.is("SetToDefault") ? defaultOf(column) : coerce(expression(value, scope), column.type);
  }
  return row;
}

Relation Binder::write(Node node, Relation rows, const std::map<int, ExprPtr>& row, const Scope& scope) {
  const Table& table = tableNamed(node["relation"]);
  addUnique(query_.written, &table);
  const bool inserts = node.is("InsertStmt");
  Fields written = inserts ? Fields{} : Fields{{"", identityOf(*rows.plan)}};
  Plan plan{.op = Plan::Op::Project,
            .inputs = {rows.plan},
            .table = &table,
            .inserts = inserts && !node["on_conflict_clause"],
            .keepsInput = true};
  for (const auto& [position, value] : row) {
    plan.targets.push_back(position);
    plan.columns.push_back(nextId_++);
    plan.definitions.push_back({plan.columns.back(), value});
    written.push_back({table.columns[position].name, columnRef(plan.columns.back(), value->type, value->nullable)});
    rows.fields[position] = rows.ranges[0].second[position] = written.back();
  }
  if (!row.empty()) rows.plan = finish(std::move(plan));
  return project(rows.plan, node["returning_list"]
                                ? targets(node.list("returning_list"), {.outer = &scope, .from = &rows})
                                : written);
}

Relation Binder::update(Node node, const Scope& scope) {
  const Relation rows = affectedRows(node, "from_clause", 'w', scope);
  const Table& table = tableNamed(node["relation"]);
  std::map<int, ExprPtr> row = assignments(node, table, {.outer = &scope, .from = &rows});
  for (int column = 0; column < static_cast<int>(table.columns.size()); ++column) {
    if (isChecked(table, column)) row.emplace(column, rows.fields[column].expr);
  }
  return write(node, rows, row, scope);
}

Relation Binder::remove(Node node, const Scope& scope) {
  return write(node, affectedRows(node, "using_clause", 'd', scope), {}, scope);
}

std::map<int, ExprPtr> Binder::insertedValues(Node node, const Table& table, const Scope& scope, PlanPtr& source) {
  std::vector<int> positions = mapped(node.list("cols"), [&](Node column) { return table.find(column.text("name")); });
  for (int column = 0; !node["cols"] && column < static_cast<int>(table.columns.size()); ++column)
    positions.push_back(column);
  const Node select = node["select_stmt"];
  Relation rows{.plan = finish({})};
  if (select && select["values_lists"]) {
    rows = combine({.op = Plan::Op::Append}, mapped(select.list("values_lists"), [&](Node list) {
                     Relation arm{.plan = finish({})};
                     for (const Node& value : list.list("items")) {
                       const Column& column = table.columns[positions[arm.fields.size()]];
                       arm.fields.push_back({column.name, value.is("SetToDefault")
                                                              ? defaultOf(column)
                                                              : coerce(expression(value, scope), column.type)});
                     }
                     return arm;
                   }));
  } else if (select) {
    rows = statement(select, scope);
  }
  source = rows.plan;
  std::map<int, ExprPtr> row;
  for (size_t i = 0; i < rows.fields.size(); ++i) {
    const Field& field = rows.fields[i];
    row[positions[i]] = coerce(field.literal ? field.literal : field.expr, table.columns[positions[i]].type);
  }
  return row;
}

PlanPtr Binder::onConflict(Node node, PlanPtr source, std::map<int, ExprPtr>& row, const Scope& scope) {
  const Table& table = tableNamed(node["relation"]);
  const Node clause = node["on_conflict_clause"];
  const std::vector<int> key = conflictColumns(clause, table, row);
  // A conflict on an expression is not modelled: the row counts as new.
  if (key.empty() || contains(key, -1)) return source;
  Relation both = aliased(scan(table, false, 'w'), targetAlias(node), {});
  Fields excluded;
  for (int column = 0; column < static_cast<int>(table.columns.size()); ++column) {
    row.emplace(column, defaultOf(table.columns[column]));
    excluded.push_back({table.columns[column].name, row[column]});
  }
  both.ranges.emplace_back("excluded", excluded);
  const Exprs equalities = mapped(key, [&](int column) { return compare("=", row[column], both.fields[column].expr); });
  source = finish({.op = Plan::Op::Join,
                   .inputs = {source, both.plan},
                   .condition = logical(Expr::Op::And, equalities),
                   .join = Plan::JoinType::Left,
                   .leaves = {-1, -1}});
  Expr exists = *call("is not null", "(% IS NOT NULL)", {identityOf(*both.plan)}, Type::boolean());
  exists.nullable = false;
  const ExprPtr conflict =
      leaf(make(std::move(exists)), "the row conflicts", spanOf(clause["infer"] ? clause["infer"] : clause));
  ExprPtr writes = logical(Expr::Op::Not, {conflict});
  if (clause.text("action") == "ONCONFLICT_UPDATE") {
    const Scope inner{.outer = &scope, .from = &both};
    const std::map<int, ExprPtr> updated = assignments(clause, table, inner);
    for (auto& [column, value] : row) {
      value =
          choose({conflict->args[0], updated.contains(column) ? updated.at(column) : both.fields[column].expr, value});
    }
    writes =
        choose({conflict, clause["where_clause"] ? condition(clause["where_clause"], inner) : booleanConstant(true),
                booleanConstant(true)});
  }
  return finish({.op = Plan::Op::Filter, .inputs = {source}, .condition = writes});
}

Relation Binder::insert(Node node, const Scope& scope) {
  const Table& table = tableNamed(node["relation"]);
  if (table.isView()) refuse(node["relation"], "writing to a view");
  Relation rows;
  std::map<int, ExprPtr> row = insertedValues(node, table, scope, rows.plan);
  if (node["on_conflict_clause"]) rows.plan = onConflict(node, rows.plan, row, scope);
  for (int column = 0; column < static_cast<int>(table.columns.size()); ++column) {
    rows.fields.push_back({table.columns[column].name, defaultOf(table.columns[column])});
    if (table.columns[column].generatedSql.empty() && !rows.fields.back().expr->isVolatile)
      row.emplace(column, rows.fields.back().expr);
  }
  rows.ranges = {{targetAlias(node), rows.fields}};
  return write(node, rows, row, scope);
}

}  // namespace rowcover::binding
