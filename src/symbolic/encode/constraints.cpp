#include "symbolic/encode/constraints.h"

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

Row constraintRow(Encoder& encoder, const TableUse& use, int slot, Terms& assumptions) {
  Row row{encoder.universe().present(*use.table, slot)};
  for (const int column : use.live)
    row.cells.emplace_back(constraintColumn(*use.table, column), encoder.cell(*use.table, slot, column, assumptions));
  return row;
}

Term hasParent(Encoder& encoder, const ForeignKey& key, const Values& values, Terms& assumptions) {
  const Table& parent = encoder.universe().schema().tables[key.parent];
  const Terms nulls = mapped(values, [](const Value& cell) { return cell.null; });
  Terms ways{key.matchFull ? allOf(nulls) : anyOf(nulls)};
  for (const int slot : encoder.slots().of(parent)) {
    Terms matches{encoder.universe().present(parent, slot), !anyOf(nulls)};
    for (size_t i = 0; i < values.size(); ++i) {
      const Value target = encoder.cell(parent, slot, key.parentColumns[i], assumptions);
      matches.push_back(equal(values[i].value, target.value) & !target.null);
    }
    ways.push_back(allOf(matches));
  }
  return anyOf(ways);
}

// The solver sees only some of the schema's own rows, but a new key must avoid them all.
void avoidSeededKeys(Encoder& encoder, const TableUse& use, Terms& all) {
  constexpr size_t kMostListed = 30;
  const Table& table = *use.table;
  if (encoder.universe().hasAllValues() || table.seeded.size() == encoder.universe().seededSlots(table).size()) return;
  for (const auto* rule : use.uniques) {
    if (!rule->uniqueness->isPlainKey() || rule->columns.size() > 1) continue;
    const int column = rule->uniqueness->columns[0];
    if (table.columns[column].seededVaries && table.columns[column].type.isPooled()) continue;
    const Type& type = table.columns[column].type;
    Strings texts;
    for (const Tuple& row : table.seeded) {
      if (row[column]) texts.push_back(row[column].value_or(""));
    }
    encoder.universe().codec().admit(type, texts);
    const Numbers taken =
        mapped(texts, [&](const std::string& text) { return encoder.universe().constant(text, type).value->value; });
    for (const int slot : encoder.slots().of(table)) {
      if (slot < 0 || taken.empty()) continue;
      const Term key = encoder.cell(table, slot, column, all).value;
      const bool beyond = !type.isPooled() && taken.size() > kMostListed;
      const Term avoids =
          beyond ? less(number(std::ranges::max(taken)), key)
                 : smt::allOf(mapped(taken, [&](const Rational& other) { return !equal(key, number(other)); }));
      all.push_back(implies(encoder.universe().present(table, slot), avoids));
    }
  }
}

void constrainTable(Encoder& encoder, const TableUse& use, Terms& all) {
  const Table& table = *use.table;
  Rows rows;
  for (const int slot : encoder.slots().of(table)) {
    const Row row = constraintRow(encoder, use, slot, all);
    const Environment environment{&row};
    const Site site{&environment, row.present, &all};
    if (slot >= 0) {
      // Slots are interchangeable, so they may as well fill in order.
      if (slot > 0) site.assume(encoder.universe().present(table, slot - 1));
      for (const auto& check : use.rules.checks) site.assume(!encoder.value(check.test, site).isFalse());
      for (const ForeignKey* key : use.foreignKeys)
        site.assume(hasParent(encoder, *key, valuesAt(row, table, key->columns), all));
      for (const Row& earlier : rows) {
        const Environment both{&earlier, &environment};
        const Site pair{&both, row.present & earlier.present, &all};
        for (const auto* rule : use.uniques) pair.assume(!encoder.value(rule->clash, pair).isTrue());
      }
    }
    rows.push_back(asSecondRow(row));
  }
  avoidSeededKeys(encoder, use, all);
}

}  // namespace

Term constraintsOn(Encoder& encoder) {
  Terms all;
  Terms copied;
  for (const auto& [id, use] : encoder.universe().footprint().tables) {
    constrainTable(encoder, use, all);
    copied.push_back(encoder.slots().isCopied(*use.table));
    all.push_back(implies(copied.back(), encoder.universe().present(*use.table, 0)));
  }
  all.push_back(atMost(copied, 1));
  return allOf(all);
}

void admitWritten(Encoder& encoder, const Plan& plan, const Row& written, Terms& assumptions) {
  const Table& table = *plan.table;
  const TableUse& use = encoder.universe().footprint().tables.at(table.id);
  Row row;
  for (size_t i = 0; i < plan.targets.size(); ++i)
    row.cells.emplace_back(constraintColumn(table, plan.targets[i]), written.cells[i].second);
  const Environment environment{&row};
  const Site site{&environment, written.present, &assumptions};
  const auto isWritten = [&](int column) { return contains(plan.targets, column); };
  for (size_t i = 0; i < plan.targets.size(); ++i) {
    const Column& column = table.columns[plan.targets[i]];
    const Value& cell = written.cells[i].second;
    if (column.notNull) site.assume(!cell.null);
    if (encoder.isExact() && column.type.isNumber())
      site.under(!cell.null).assume(atMost(cell.value, number(column.type.largest())));
  }
  for (const auto& check : use.rules.checks) {
    if (std::ranges::all_of(check.columns, isWritten)) site.assume(!encoder.value(check.test, site).isFalse());
  }
  for (const ForeignKey* key : use.foreignKeys) {
    if (std::ranges::all_of(key->columns, isWritten))
      site.assume(hasParent(encoder, *key, valuesAt(row, table, key->columns), assumptions));
  }
  for (const int slot : plan.inserts ? encoder.slots().of(table) : std::vector<int>{}) {
    const Row other = asSecondRow(constraintRow(encoder, use, slot, assumptions));
    const Environment both{&other, &environment};
    const Site pair{&both, written.present & other.present, &assumptions};
    for (const auto* rule : use.uniques) {
      if (std::ranges::all_of(rule->columns, isWritten)) pair.assume(!encoder.value(rule->clash, pair).isTrue());
    }
  }
}

}  // namespace rowcover
