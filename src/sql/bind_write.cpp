#include "sql/binder.h"

// A write is bound as a query for the rows that it writes. PostgreSQL runs the real statement for the expectation.
namespace rowcover::binding {
namespace {

bool isChecked(const Table& table, int column) {
  return std::ranges::any_of(table.checks,
                             [&](const Check& check) { return mentions(check.sql, table.columns[column].name); });
}

bool readsColumns(Node node) {
  return anyNode(node, [](Node own) { return own.is("ColumnRef"); });
}

bool hasBeforeTrigger(const Table& table) { return std::ranges::any_of(table.triggers, &Trigger::isBefore); }

/// The statement's target rows, as they are before it.
Write effectOn(const Table& table, Event event, const Relation& rows) {
  return {.table = &table,
          .event = event,
          .identity = identityOf(*rows.plan),
          .before = expressionsOf(rows.ranges[0].second)};
}

}  // namespace

std::string targetAlias(Node write) {
  const Node target = write["relation"];
  return target["alias"] ? target["alias"].text("aliasname") : target.text("relname");
}

ExprPtr identityOf(const Plan& rows) {
  if (rows.op != Plan::Op::Scan) return identityOf(*rows.inputs[0]);
  return columnRef(rows.columns.back(), Type::named("text"), false);
}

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
  const std::string commands = (readsColumns(node) ? "r" : "") + std::string(1, command);
  const Relation target = aliased(
      permitted(scan(table, !node["relation"].flag("inh")), table, commands, node["relation"]), targetAlias(node), {});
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

// What RETURNING reads is the row as the table has stored it.
void Binder::storeRow(const Table& table, Relation& rows) {
  Fields& row = rows.ranges[0].second;
  const Relation own{.fields = row, .ranges = {{table.name, row}}};
  Plan generated{.op = Plan::Op::Project, .inputs = {rows.plan}, .keepsInput = true};
  for (size_t i = 0; i < table.columns.size(); ++i) {
    const Column& column = table.columns[i];
    if (!column.generatedSql.empty()) {
      const ExprPtr value = coerce(catalogExpression(column.generatedSql, {.from = &own}), column.type);
      generated.columns.push_back(nextId_++);
      generated.definitions.push_back({generated.columns.back(), value});
      row[i].expr = columnRef(generated.columns.back(), value->type, value->nullable);
    }
    if (column.type.isRounded() || hasBeforeTrigger(table)) markAltered(row[i]);
    rows.fields[i] = row[i];
  }
  if (!generated.columns.empty()) rows.plan = finish(std::move(generated));
}

Relation Binder::write(Node node, Write effect, Relation rows, const std::map<int, ExprPtr>& row, const Scope& scope) {
  const Table& table = *effect.table;
  if (!table.ruleSql.empty() || (effect.conflicts && hasBeforeTrigger(table))) query_.escapesProofs = true;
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
  if (node["returning_list"] && effect.event != kDelete) storeRow(table, rows);
  effect.rows = rows.plan;
  effect.after = expressionsOf(rows.ranges[0].second);
  effect.firstLeafAbove = static_cast<int>(query_.leaves.size());
  effect.span = spanOf(node["relation"]);
  query_.writes.push_back(std::move(effect));
  return project(rows.plan, node["returning_list"]
                                ? targets(node.list("returning_list"), {.outer = &scope, .from = &rows})
                                : written);
}

Relation Binder::update(Node node, const Scope& scope) {
  const Relation rows = affectedRows(node, "from_clause", 'w', scope);
  const Table& table = tableNamed(node["relation"]);
  std::map<int, ExprPtr> row = assignments(node, table, {.outer = &scope, .from = &rows});
  Write effect = effectOn(table, kUpdate, rows);
  effect.updated = mapped(row, [](const auto& entry) { return entry.first; });
  for (int column = 0; column < static_cast<int>(table.columns.size()); ++column) {
    if (isChecked(table, column)) row.emplace(column, rows.fields[column].expr);
  }
  return write(node, std::move(effect), rows, row, scope);
}

Relation Binder::remove(Node node, const Scope& scope) {
  const Relation rows = affectedRows(node, "using_clause", 'd', scope);
  return write(node, effectOn(tableNamed(node["relation"]), kDelete, rows), rows, {}, scope);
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

Relation Binder::insert(Node node, const Scope& scope) {
  const Table& table = tableNamed(node["relation"]);
  if (table.isView()) refuse(node["relation"], "writing to a view");
  Relation rows;
  std::map<int, ExprPtr> row = insertedValues(node, table, scope, rows.plan);
  Write effect{.table = &table, .inserted = mapped(row, [](const auto& entry) { return entry.first; })};
  if (node["on_conflict_clause"]) rows.plan = onConflict(node, rows.plan, row, effect, scope);
  for (int column = 0; column < static_cast<int>(table.columns.size()); ++column) {
    rows.fields.push_back({table.columns[column].name, defaultOf(table.columns[column])});
    const Column& own = table.columns[column];
    const bool isLeftToTrigger = own.notNull && own.defaultSql.empty() && hasBeforeTrigger(table);
    if (own.generatedSql.empty() && !rows.fields.back().expr->isVolatile && !isLeftToTrigger)
      row.emplace(column, rows.fields.back().expr);
  }
  rows.ranges = {{targetAlias(node), rows.fields}};
  return write(node, std::move(effect), rows, row, scope);
}

}  // namespace rowcover::binding
