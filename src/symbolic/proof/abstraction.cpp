#include "symbolic/proof/abstraction.h"

#include <utility>

#include "symbolic/encode/rows.h"

namespace rowcover {
namespace {

using smt::number;
using smt::truth;

Row sideBySide(Row left, const Row& right) {
  append(left.cells, right.cells);
  return left;
}

}  // namespace

Value Abstraction::parameter(const Expr& expr) { return free_.named(fmt::format("${}", expr.id), expr.type); }
Value Abstraction::unboundColumn(const Expr& expr) {
  return free_.named(fmt::format("outer {} {}", expr.id, lateral_), expr.type);
}
Value Abstraction::subquery(const Expr& expr, const Site& /*site*/) {
  return free_.fresh(expr.type, expr.op != Expr::Op::Exists);
}

Value Abstraction::opaque(const Expr& expr, const Site& site) {
  return free_.ofExpression(expr, operandsOf(expr, site), moment_);
}

Value Abstraction::evaluate(const ExprPtr& expr, const Row& row) {
  const Environment environment{&row};
  Terms ignored;
  return value(expr, {&environment, exists_, &ignored, &trace_});
}

Term Abstraction::hit(int branchId) const {
  Terms ways;
  for (const auto& [own, holds] : trace_.branchIds) {
    if (own == branchId) ways.push_back(holds);
  }
  return ways.empty() ? truth(true) : anyOf(ways);
}

void Abstraction::addCondition(const ExprPtr& condition, const Row& row, std::vector<Fact>& facts) {
  if (condition->op != Expr::Op::And)
    return facts.push_back({implies(exists_, evaluate(condition, row).isTrue()), condition->text});
  for (const ExprPtr& part : condition->args) addCondition(part, row, facts);
}

size_t Abstraction::tableRow(const Table& table, Term exists, int depth, std::vector<Fact>& facts) {
  const TableUse& use = universe_.footprint().tables.at(table.id);
  TableRow own{&table, exists};
  Row row;
  for (const int position : use.live) {
    const Column& column = table.columns[position];
    const Value cell = own.cells[position] = free_.fresh(column.type);
    row.cells.emplace_back(constraintColumn(table, position), cell);
    if (column.notNullAlways) facts.push_back({!cell.null, fmt::format("{}.{} is NOT NULL", table.name, column.name)});
    if (column.type.kind != Kind::Integer) continue;
    const Rational largest = column.type.largest();
    facts.push_back({atMost(number(-largest - 1), cell.value) & atMost(cell.value, number(largest)),
                     fmt::format("{}.{} is of type {}", table.name, column.name, column.type.name)});
  }
  const std::string outerMoment = std::exchange(moment_, fmt::format("when row {} was written", ++writtenRows_));
  for (const auto& [position, formula] : use.rules.generated) {
    if (!own.cells.contains(position) || table.hasHeirs) continue;
    facts.push_back({implies(exists, equal(own.cells[position].null, evaluate(formula.test, row).null)),
                     table.columns[position].name + " is generated"});
  }
  for (const auto& check : use.rules.checks) {
    if (check.check->holdsAlways && !check.test->readsClock)
      facts.push_back({implies(exists, !evaluate(check.test, row).isFalse()),
                       check.check->name + ": " + abbreviate(check.check->sql, 80)});
  }
  moment_ = outerMoment;
  for (const ForeignKey* key : depth == 0 && !table.hasHeirs ? use.foreignKeys : std::vector<const ForeignKey*>{}) {
    if (!isExactKey(*key, table, universe_.schema())) continue;
    const Term points = exists & smt::allOf(mapped(key->columns, [&](int column) { return !own.cells[column].null; }));
    const size_t parent = tableRow(universe_.schema().tables[key->parent], points, depth + 1, facts);
    const Values target = mapped(key->parentColumns, [&](int column) { return tableRows_[parent].cells[column]; });
    facts.push_back({implies(points, same(mapped(key->columns, [&](int column) { return own.cells[column]; }), target)),
                     "the foreign key " + key->name});
  }
  tableRows_.push_back(std::move(own));
  return tableRows_.size() - 1;
}

std::vector<Fact> Abstraction::keyFacts() {
  std::vector<Fact> facts;
  for (size_t i = 0; i < tableRows_.size(); ++i) {
    for (size_t j = 0; j < i; ++j) {
      TableRow& a = tableRows_[i];
      TableRow& b = tableRows_[j];
      if (a.table != b.table || a.table->hasHeirs) continue;
      const Term sameRow =
          smt::allOf(mapped(a.cells, [&](const auto& cell) { return same(cell.second, b.cells[cell.first]); }));
      for (const auto* rule : universe_.footprint().tables.at(a.table->id).uniques) {
        if (!rule->uniqueness->isPlainKey() || !rule->uniqueness->holdsAlways) continue;
        const Terms agree = mapped(
            rule->columns, [&](int column) { return same(a.cells[column], b.cells[column]) & !a.cells[column].null; });
        facts.push_back(
            {implies(smt::allOf({a.exists, b.exists, allOf(agree)}), sameRow), "the key " + rule->uniqueness->name});
      }
    }
  }
  return facts;
}

Row Abstraction::scanRow(const Plan& scan, size_t tableRow) const {
  Row row;
  for (const auto& [position, cell] : tableRows_[tableRow].cells) row.cells.emplace_back(scan.columns[position], cell);
  return row;
}

Row Abstraction::optionalRow(const PlanPtr& plan, Term exists, std::vector<Fact>& facts) {
  const Term before = std::exchange(exists_, exists_ & exists);
  Row row = rowOf(plan, facts);
  exists_ = before;
  return row;
}

Row Abstraction::joinRow(const Plan& plan, std::vector<Fact>& facts) {
  const Term hasLeft = plan.keepsRight() ? free_.fresh(Type::boolean()).value : truth(true);
  const Term hasRight = plan.keepsLeft() ? free_.fresh(Type::boolean()).value : truth(true);
  Row left = optionalRow(plan.inputs[0], hasLeft, facts);
  // A CTE that is used twice has a left row for each use.
  const int outerLateral = plan.lateral ? std::exchange(lateral_, ++laterals_) : lateral_;
  Row right = optionalRow(plan.inputs[1], hasRight, facts);
  lateral_ = outerLateral;
  const Term before = std::exchange(exists_, smt::allOf({exists_, hasLeft, hasRight}));
  addCondition(plan.condition, sideBySide(left, right), facts);
  exists_ = before;
  for (auto& cell : left.cells) cell.second.null = cell.second.null | !hasLeft;
  for (auto& cell : right.cells) cell.second.null = cell.second.null | !hasRight;
  return sideBySide(left, right);
}

Row Abstraction::groupRow(const Plan& plan, std::vector<Fact>& facts) {
  const bool hasMember = !plan.keys.empty() && plan.groupingSets.empty();
  const Row member = hasMember ? rowOf(plan.inputs[0], facts) : Row{};
  Row row;
  for (const ExprPtr& key : plan.keys)
    row.cells.emplace_back(key->id, hasMember ? evaluate(key, member) : free_.fresh(key->type));
  for (const Aggregation& call : plan.aggregations) {
    const Value result =
        row.cells
            .emplace_back(call.column, free_.fresh(call.type, call.name != "count" || !exact_.isBuiltIn(call.name)))
            .second;
    const Term counts = hasMember && !call.filter
                            ? (call.args.empty() ? truth(true) : !evaluate(call.args[0], member).null) & exists_
                            : truth(false);
    if (!exact_.isBuiltIn(call.name)) continue;
    if (call.name == "count")
      facts.push_back({atMost(asNumber(counts), result.value), call.text + " counts its group's rows"});
    if (isOneOf(call.name, {"sum", "avg", "min", "max"}))
      facts.push_back({implies(counts, !result.null), call.text + " has a value to work on"});
  }
  return row;
}

Row Abstraction::armRow(const Plan& plan, std::vector<Fact>& facts) {
  constexpr size_t kMostArms = 8;
  Row row;
  for (size_t i = 0; i < plan.columns.size(); ++i) row.cells.emplace_back(plan.columns[i], free_.fresh(plan.types[i]));
  if (plan.op != Plan::Op::Append || plan.inputs.size() > kMostArms) return row;
  Terms arms;
  for (const PlanPtr& input : plan.inputs) {
    const Term taken = free_.fresh(Type::boolean()).value;
    arms.push_back(taken & same(valuesOf(row), valuesOf(optionalRow(input, taken, facts))));
  }
  facts.push_back({implies(exists_, anyOf(arms)), ""});
  return row;
}

Row Abstraction::rowOf(const PlanPtr& plan, std::vector<Fact>& facts) {
  switch (plan->op) {
    case Plan::Op::Scan:
      return scanRow(*plan, tableRow(*plan->table, exists_, 0, facts));
    case Plan::Op::Join:
      return joinRow(*plan, facts);
    case Plan::Op::Aggregate:
      return groupRow(*plan, facts);
    case Plan::Op::Filter:
    case Plan::Op::Project:
    case Plan::Op::Window:
    case Plan::Op::Sort: {
      const Row input = rowOf(plan->inputs[0], facts);
      Row row = plan->op == Plan::Op::Project && !plan->keepsInput ? Row{} : input;
      if (plan->condition) addCondition(plan->condition, input, facts);
      for (const Definition& definition : plan->definitions)
        row.cells.emplace_back(definition.column, evaluate(definition.expr, input));
      for (const Aggregation& call : plan->aggregations) {
        const bool ranks = isOneOf(call.name, {"row_number", "rank", "dense_rank"}) && exact_.isBuiltIn(call.name);
        const Value result = row.cells.emplace_back(call.column, free_.fresh(call.type, !ranks)).second;
        if (ranks) facts.push_back({atMost(number(1), result.value), call.text + " starts at 1"});
      }
      return row;
    }
    default:
      return armRow(*plan, facts);
  }
}

void Abstraction::lookAt(const Plan& plan, std::vector<Fact>& facts) {
  Row row;
  for (const PlanPtr& input : plan.inputs) row = sideBySide(row, rowOf(input, facts));
  for (const ExprPtr& expr : expressionsOf(plan)) evaluate(expr, row);
}

// No right row matches, so neither does any that is known to exist: a parent that a foreign key promises.
void Abstraction::assumeUnmatched(const Plan& join, std::vector<Fact>& facts) {
  const Row left = rowOf(join.inputs[0], facts);
  const Plan& right = *join.inputs[1];
  for (size_t i = 0; right.op == Plan::Op::Scan && !right.only && i < tableRows_.size(); ++i) {
    if (tableRows_[i].table != right.table) continue;
    facts.push_back(
        {implies(tableRows_[i].exists, !evaluate(join.condition, sideBySide(left, scanRow(right, i))).isTrue()), ""});
  }
}

}  // namespace rowcover
