#include "symbolic/encode/footprint.h"

#include <utility>

namespace rowcover {
namespace {

TableUse& use(Footprint& footprint, const Table& table, const BindContext& context) {
  const auto found = footprint.tables.find(table.id);
  if (found != footprint.tables.end()) return found->second;
  TableUse& added = footprint.tables.emplace(table.id, TableUse{&table, TableRules(table, context)}).first->second;
  for (const auto& check : added.rules.checks) added.live.insert(check.columns.begin(), check.columns.end());
  for (int i = 0; i < static_cast<int>(table.columns.size()); ++i) {
    footprint.lineage.addColumn(constraintColumn(table, i), {table.id, i});
    footprint.lineage.addColumn(constraintColumn(table, i) + TableRules::kSecondRow, {table.id, i});
    if (!table.columns[i].allowed.empty()) added.live.insert(i);
  }
  return added;
}

/// One round of following constraints from the live columns. Returns whether it found anything new.
bool spread(Footprint& footprint, TableUse& child, const BindContext& context) {
  const Table& table = *child.table;
  const auto hasValue = [&](int position) {
    const Column& column = table.columns[position];
    return child.live.contains(position) || column.notNull || column.usesSequence || !column.defaultSql.empty() ||
           !column.generatedSql.empty();
  };
  const size_t before = child.live.size() + child.foreignKeys.size();
  for (const auto& rule : child.rules.uniques) {
    const bool escapes =
        rule.uniqueness->isPlainKey() && !rule.uniqueness->nullsAgree && !std::ranges::all_of(rule.columns, hasValue);
    if (escapes) continue;
    addUnique(child.uniques, &rule);
    child.live.insert(rule.columns.begin(), rule.columns.end());
  }
  for (const auto& [position, formula] : child.rules.generated) {
    if (child.live.contains(position)) child.live.insert(formula.columns.begin(), formula.columns.end());
  }
  for (const ForeignKey& key : table.foreignKeys) {
    if (key.matchFull ? std::ranges::none_of(key.columns, hasValue) : !std::ranges::all_of(key.columns, hasValue))
      continue;
    addUnique(child.foreignKeys, &key);
    child.live.insert(key.columns.begin(), key.columns.end());
    use(footprint, context.schema.tables[key.parent], context)
        .live.insert(key.parentColumns.begin(), key.parentColumns.end());
  }
  return child.live.size() + child.foreignKeys.size() > before;
}

void addDecisive(Footprint& footprint, const PlanPtr& root) {
  const auto decides = [&](const ExprPtr& expr) { footprint.lineage.addDependencies(expr, footprint.decisiveColumns); };
  const auto onPlan = [&](const PlanPtr& plan) {
    Plan deciding = *plan;
    if (plan->op == Plan::Op::Project && plan->targets.empty()) deciding.definitions.clear();
    for (Aggregation& call : deciding.aggregations) call.args.clear();
    for (const ExprPtr& expr : expressionsOf(std::as_const(deciding))) decides(expr);
    const bool comparesRows =
        plan->op == Plan::Op::Intersect || plan->op == Plan::Op::Except || plan->op == Plan::Op::Recursive;
    for (size_t i = 0; comparesRows && i < plan->columns.size(); ++i)
      decides(columnRef(plan->columns[i], plan->types[i]));
  };
  walk(root, onPlan, [&](const ExprPtr& expr) {
    if (expr->op == Expr::Op::Leaf) decides(expr);
  });
}

}  // namespace

Footprint::Footprint(const std::vector<const Query*>& queries, const BindContext& context) {
  for (const Query* query : queries) {
    lineage.add(query->root);
    addDecisive(*this, query->root);
    usedColumns.merge(rowcover::usedColumns(query->root, query->outputs));
    std::map<int, int> occurrences;
    walk(query->root, [&](const PlanPtr& plan) {
      if (plan->table == nullptr) return;
      TableUse& table = use(*this, *plan->table, context);
      table.written.insert(plan->targets.begin(), plan->targets.end());
      table.live.insert(plan->targets.begin(), plan->targets.end());
      table.isInserted = table.isInserted || (plan->op == Plan::Op::Project &&
                                              (plan->inserts || plan->targets.size() == plan->table->columns.size()));
      if (plan->op != Plan::Op::Scan) return;
      table.occurrences = std::max(table.occurrences, ++occurrences[plan->table->id]);
      for (size_t i = 0; i + 1 < plan->columns.size(); ++i) {
        if (usedColumns.contains(plan->columns[i])) table.read.insert(static_cast<int>(i));
      }
      table.live.insert(table.read.begin(), table.read.end());
      for (const auto& [position, formula] : table.rules.generated)
        lineage.addDefinition(plan->columns[position], formula.test);
    });
  }
  for (bool changed = true; changed;) {
    changed = false;
    for (auto& entry : tables) changed = spread(*this, entry.second, context) || changed;
  }
}

}  // namespace rowcover
