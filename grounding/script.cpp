#include <set>

#include "base/quote.h"
#include "grounding/dataset.h"

namespace rowcover {
namespace {

std::string insertStatement(const Dataset& rows, const Table& table) {
  std::set<int> columns;
  for (const DataRow& row : rows) {
    for (const auto& cell : row.table == &table ? row.cells : std::map<int, Cell>{}) columns.insert(cell.first);
  }
  Strings tuples;
  for (const DataRow& row : rows) {
    if (row.table != &table) continue;
    tuples.push_back(joinMapped(columns, ", ", [&](int column) -> std::string {
      if (row.cells.contains(column)) return literalOf(row.cells.at(column), table.columns[column].type);
      return table.columns[column].defaultSql.empty() ? "NULL" : "DEFAULT";
    }));
  }
  if (columns.empty())
    return fmt::format("INSERT INTO {} SELECT FROM generate_series(1, {})", table.sql, tuples.size());
  const bool overrides = std::ranges::any_of(columns, [&](int column) { return table.columns[column].alwaysIdentity; });
  return fmt::format("INSERT INTO {} ({}){} VALUES\n  ({})", table.sql,
                     joinMapped(columns, ", ", [&](int column) { return table.columns[column].sql; }),
                     overrides ? " OVERRIDING SYSTEM VALUE" : "", join(tuples, "),\n  ("));
}

void closeTransitively(std::map<int, std::set<int>>& needs) {
  for (const auto& [middle, further] : needs) {
    for (auto& [table, own] : needs) {
      if (table != middle && own.contains(middle)) own.insert(further.begin(), further.end());
    }
  }
}

/// For each table, those that must be filled no later than it: itself, its parents, theirs, and so on.
std::map<int, std::set<int>> prerequisites(const Dataset& rows, const std::map<int, std::set<int>>& followers) {
  std::map<int, std::set<int>> needs;
  for (const DataRow& row : rows) needs[row.table->id].insert(row.table->id);
  for (const DataRow& row : rows) {
    for (const ForeignKey& key : row.table->foreignKeys) {
      const bool set = std::ranges::all_of(
          key.columns, [&](int column) { return row.cells.contains(column) && row.cells.at(column).value; });
      if (set && needs.contains(key.parent)) needs[row.table->id].insert(key.parent);
    }
  }
  closeTransitively(needs);
  for (const auto& [first, later] : followers) {
    for (const int table : later) {
      if (!needs.contains(table) || needs.at(first).contains(table)) continue;
      needs[table].insert(first);
      closeTransitively(needs);
    }
  }
  return needs;
}

}  // namespace

bool DataRow::references(const ForeignKey& key, const DataRow& parent) const {
  for (size_t i = 0; i < key.columns.size(); ++i) {
    const auto own = cells.find(key.columns[i]);
    const auto other = parent.cells.find(key.parentColumns[i]);
    if (own == cells.end() || other == parent.cells.end() || !own->second.value ||
        own->second.value != other->second.value)
      return false;
  }
  return parent.table->id == key.parent;
}

std::string literalOf(const Cell& cell, const Type& type) {
  if (!cell.sql.empty()) return cell.sql;
  if (cell.value && type.kind == Kind::Boolean) return cell.value == "t" ? "true" : "false";
  return cell.value && type.isNumber() && Rational::parse(*cell.value) ? *cell.value : quoteNullable(cell.value);
}

std::vector<Insertion> insertionsOf(const Dataset& rows, const std::map<int, std::set<int>>& followers) {
  std::map<int, const Table*> tables;
  for (const DataRow& row : rows) tables[row.table->id] = row.table;
  // Tables in one cycle have the same prerequisites, and a child has more than its parent.
  std::map<std::pair<size_t, std::set<int>>, std::vector<int>> groups;
  for (const auto& [id, needs] : prerequisites(rows, followers)) groups[{needs.size(), needs}].push_back(id);
  return mapped(groups, [&](const auto& group) {
    const std::vector<int>& ids = group.second;
    std::string sql;
    for (size_t i = 0; i + 1 < ids.size(); ++i) {
      sql += fmt::format("{} cycle_{} AS ({}){}\n", i == 0 ? "WITH" : "    ", i + 1,
                         insertStatement(rows, *tables[ids[i]]), i + 2 < ids.size() ? "," : "");
    }
    return Insertion{sql + insertStatement(rows, *tables[ids.back()]) + ";\n", {ids.begin(), ids.end()}};
  });
}

std::string insertScript(const Dataset& rows) {
  return joinMapped(insertionsOf(rows), "", [](const Insertion& insertion) { return insertion.sql; });
}

}  // namespace rowcover
