#include "encode/encoder.h"

namespace rowcover {
namespace {

using smt::number;

Row asSecondRow(Row row) {
  for (auto& cell : row.cells) cell.first += TableRules::kSecondRow;
  return row;
}

Values valuesAt(const Row& row, const Table& table, const std::vector<int>& columns) {
  return mapped(columns, [&](int column) { return *row.find(constraintColumn(table, column)); });
}

}  // namespace

Value Encoder::cell(const Table& table, int slot, int column, Terms& assumptions) {
  const auto& generated = universe_.footprint().tables.at(table.id).rules.generated;
  const auto formula = generated.find(column);
  if (slot < 0 || formula == generated.end()) return universe_.cell(table, slot, column);
  Row sources;
  for (const int source : formula->second.columns)
    sources.cells.emplace_back(constraintColumn(table, source), universe_.cell(table, slot, source));
  const Environment environment{&sources};
  return value(formula->second.test, {&environment, universe_.present(table, slot), &assumptions});
}

Terms Encoder::presences() {
  Terms all;
  for (const auto& [id, slots] : slots_) {
    for (const int slot : slots) {
      if (slot >= 0) all.push_back(universe_.present(universe_.schema().tables[id], slot));
    }
  }
  return all;
}

Row Encoder::constraintRow(const TableUse& use, int slot, Terms& assumptions) {
  Row row{universe_.present(*use.table, slot)};
  for (const int column : use.live)
    row.cells.emplace_back(constraintColumn(*use.table, column), cell(*use.table, slot, column, assumptions));
  return row;
}

Term Encoder::hasParent(const ForeignKey& key, const Values& values, Terms& assumptions) {
  const Table& parent = universe_.schema().tables[key.parent];
  const Terms nulls = mapped(values, [](const Value& value) { return value.null; });
  Terms ways{key.matchFull ? allOf(nulls) : anyOf(nulls)};
  for (const int slot : slots(parent)) {
    Terms matches{universe_.present(parent, slot), !anyOf(nulls)};
    for (size_t i = 0; i < values.size(); ++i) {
      const Value target = cell(parent, slot, key.parentColumns[i], assumptions);
      matches.push_back(equal(values[i].value, target.value) & !target.null);
    }
    ways.push_back(allOf(matches));
  }
  return anyOf(ways);
}

// The solver sees only some of the schema's own rows, but a new key must avoid them all.
void Encoder::avoidSeededKeys(const TableUse& use, Terms& all) {
  constexpr size_t kMostListed = 30;
  const Table& table = *use.table;
  if (table.seeded.size() == universe_.seededSlots(table).size()) return;
  for (const auto* rule : use.uniques) {
    if (!rule->uniqueness->isPlainKey() || rule->columns.size() > 1) continue;
    const int column = rule->uniqueness->columns[0];
    const Type& type = table.columns[column].type;
    Strings texts;
    for (const Tuple& row : table.seeded) {
      if (row[column]) texts.push_back(row[column].value_or(""));
    }
    universe_.codec().admit(type, texts);
    const Numbers taken =
        mapped(texts, [&](const std::string& text) { return universe_.constant(text, type).value->value; });
    for (const int slot : slots(table)) {
      if (slot < 0 || taken.empty()) continue;
      const Term key = cell(table, slot, column, all).value;
      const bool beyond = !type.isPooled() && taken.size() > kMostListed;
      const Term avoids =
          beyond ? less(number(std::ranges::max(taken)), key)
                 : smt::allOf(mapped(taken, [&](const Rational& other) { return !equal(key, number(other)); }));
      all.push_back(implies(universe_.present(table, slot), avoids));
    }
  }
}

void Encoder::constrainTable(const TableUse& use, Terms& all) {
  const Table& table = *use.table;
  Rows rows;
  for (const int slot : slots(table)) {
    const Row row = constraintRow(use, slot, all);
    const Environment environment{&row};
    const Site site{&environment, row.present, &all};
    if (slot >= 0) {
      // Slots are interchangeable, so they may as well fill in order.
      if (slot > 0) site.assume(universe_.present(table, slot - 1));
      for (const auto& check : use.rules.checks) site.assume(!value(check.test, site).isFalse());
      for (const ForeignKey* key : use.foreignKeys)
        site.assume(hasParent(*key, valuesAt(row, table, key->columns), all));
      for (const Row& earlier : rows) {
        const Environment both{&earlier, &environment};
        const Site pair{&both, row.present & earlier.present, &all};
        for (const auto* rule : use.uniques) pair.assume(!value(rule->clash, pair).isTrue());
      }
    }
    rows.push_back(asSecondRow(row));
  }
  avoidSeededKeys(use, all);
}

Term Encoder::constraints() {
  Terms all;
  Terms copied;
  for (const auto& [id, use] : universe_.footprint().tables) {
    constrainTable(use, all);
    copied.push_back(isCopied(*use.table));
    all.push_back(implies(copied.back(), universe_.present(*use.table, 0)));
  }
  all.push_back(atMost(copied, 1));
  return allOf(all);
}

void Encoder::admitWritten(const Plan& plan, const Row& written, Stage& stage) {
  const Table& table = *plan.table;
  const TableUse& use = universe_.footprint().tables.at(table.id);
  Row row;
  for (size_t i = 0; i < plan.targets.size(); ++i)
    row.cells.emplace_back(constraintColumn(table, plan.targets[i]), written.cells[i].second);
  const Environment environment{&row};
  const Site site{&environment, written.present, &stage.assumptions};
  const auto isWritten = [&](int column) { return contains(plan.targets, column); };
  for (size_t i = 0; i < plan.targets.size(); ++i) {
    const Column& column = table.columns[plan.targets[i]];
    const Value& value = written.cells[i].second;
    if (column.notNull) site.assume(!value.null);
    if (checksOverflow_ && column.type.isNumber())
      site.under(!value.null).assume(atMost(value.value, number(column.type.largest())));
  }
  for (const auto& check : use.rules.checks) {
    if (std::ranges::all_of(check.columns, isWritten)) site.assume(!value(check.test, site).isFalse());
  }
  for (const ForeignKey* key : use.foreignKeys) {
    if (std::ranges::all_of(key->columns, isWritten))
      site.assume(hasParent(*key, valuesAt(row, table, key->columns), stage.assumptions));
  }
  for (const int slot : plan.inserts ? slots(table) : std::vector<int>{}) {
    const Row other = asSecondRow(constraintRow(use, slot, stage.assumptions));
    const Environment both{&other, &environment};
    const Site pair{&both, written.present & other.present, &stage.assumptions};
    for (const auto* rule : use.uniques) {
      if (std::ranges::all_of(rule->columns, isWritten)) pair.assume(!value(rule->clash, pair).isTrue());
    }
  }
}

}  // namespace rowcover
