#include "base/seeds.h"

#include "base/quote.h"
#include "base/rows.h"

namespace rowcover {
namespace {

std::vector<int> varyingColumns(const Table& table, const Table* other) {
  std::vector<int> varying;
  const bool areComparable = other != nullptr && other->seeded.size() == table.seeded.size();
  if (areComparable) varying = differingColumns(table.seeded, other->seeded);
  for (int column = 0; column < static_cast<int>(table.columns.size()) && !table.seeded.empty(); ++column) {
    // Two draws among few values may agree.
    if (!areComparable || mentions(table.columns[column].defaultSql, "random()")) addUnique(varying, column);
  }
  return varying;
}

Datum standInFor(const Type& type, size_t number) {
  if (type.name == "uuid") return fmt::format("5eeded00-0000-4000-8000-{:012}", number);
  if (type.kind == Kind::Text) return fmt::format("seeded value {}", number);
  if (type.kind == Kind::Boolean) return "t";
  if (type.isInstant()) return "2025-06-18";
  return type.isNumber() ? Datum("1") : Datum();
}

/// Finds the cell by the row's steady cells: those of a key, if one has only such.
std::string lookupOf(const Table& table, const Tuple& row, int wanted) {
  const auto identifies = [&](int column) { return !table.columns[column].seededVaries && row[column]; };
  std::vector<int> columns;
  for (int column = 0; column < static_cast<int>(row.size()); ++column) {
    if (identifies(column) && table.columns[column].type.kind != Kind::Other) columns.push_back(column);
  }
  for (const Uniqueness& key : table.uniques) {
    if (key.isPlainKey() && std::ranges::all_of(key.columns, identifies)) columns = key.columns;
  }
  const std::string tests = joinMapped(
      columns, " AND ", [&](int column) { return table.columns[column].sql + " = " + quoteNullable(row[column]); });
  return fmt::format("(SELECT {} FROM {}{}{})", table.columns[wanted].sql, table.sql, tests.empty() ? "" : " WHERE ",
                     tests);
}

}  // namespace

void markVaryingSeeds(Schema& schema, const Schema& secondLoad) {
  std::map<int, std::vector<int>> varying;
  for (Table& table : schema.tables) {
    const std::vector<int> columns = varyingColumns(table, secondLoad.find(table.schema, table.name));
    if (columns.empty()) continue;
    for (const int column : varying[table.id] = columns) table.columns[column].seededVaries = true;
    std::ranges::stable_sort(table.seeded, {}, [&](const Tuple& row) { return withNullsIn({row}, columns); });
  }
  // Keys first, so that what refers to them gets the same stand-ins.
  std::map<std::string, Datum> standIns;
  for (const bool references : {false, true}) {
    for (const auto& [id, columns] : varying) {
      Table& table = schema.tables[id];
      for (Tuple& row : table.seeded) {
        for (const int column : columns) {
          if (!row[column] || table.isInForeignKey(column) != references) continue;
          const Type& type = table.columns[column].type;
          const bool isToldApart = type.name == "uuid" || type.kind == Kind::Text;
          const std::string real = row[column].value_or("");
          if (!isToldApart || !standIns.contains(real)) row[column] = standInFor(type, standIns.size() + 1);
          if (!isToldApart) continue;
          row[column] = standIns.emplace(real, row[column]).first->second;
          schema.standIns.emplace(row[column].value_or(""), lookupOf(table, row, column));
        }
      }
      if (references) std::ranges::stable_sort(table.seeded, {}, [](const Tuple& row) { return row; });
    }
  }
}

}  // namespace rowcover
