#include "base/schema.h"

#include <fmt/ranges.h>

#include "base/rows.h"

namespace rowcover {

int Table::find(const std::string& column) const {
  const auto found = std::ranges::find(columns, column, &Column::name);
  return found == columns.end() ? -1 : static_cast<int>(found - columns.begin());
}

bool Table::isInForeignKey(int column) const {
  return std::ranges::any_of(foreignKeys, [&](const ForeignKey& key) { return contains(key.columns, column); });
}

std::string Table::fingerprint() const {
  // The workload's rules add to what the catalog says.
  std::string text = fmt::format("{} {} {} {}\n", sql, digest, seededCount, partitionSql);
  for (const Column& c : columns) text += fmt::format("{} {} {}\n", c.allowed, c.examples, c.seededVaries);
  for (const Check& c : checks) text += fmt::format("{} {}\n", c.name, c.sql);
  for (const Uniqueness& u : uniques) text += fmt::format("{} {} {}\n", u.name, u.keys, u.dependents);
  for (const ForeignKey& k : foreignKeys)
    text += fmt::format("{} {} {} {}\n", k.name, k.columns, k.parentName, k.parentColumns);
  for (const Tuple& row : seeded) text += describe(row);
  return fmt::format("{:016x}", stableHash(text));
}

const Table* Schema::find(const std::string& schema, const std::string& name) const {
  for (const std::string& place : schema.empty() ? searchPath : Strings{schema}) {
    for (const Table& table : tables) {
      if (table.name == name && table.schema == place) return &table;
    }
  }
  return nullptr;
}

const Table* Schema::findWritten(const std::string& name) const {
  if (const Table* exact = find("", name)) return exact;
  if (const Table* folded = find("", lower(name))) return folded;
  const Table* found = nullptr;
  for (const Table& table : tables) {
    const std::string qualified = table.schema + "." + table.name;
    if (table.sql == name || qualified == name) return &table;
    if (lower(qualified) != lower(name) && lower(table.name) != lower(name)) continue;
    if (found != nullptr) return nullptr;
    found = &table;
  }
  return found;
}

}  // namespace rowcover
