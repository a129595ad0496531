#include "engine/running/rules.h"

namespace rowcover {
namespace {

/// Queries for the rows that break the table's rules.
Strings breachesOfRules(const Table& table, const Schema& schema) {
  const auto list = [](const Table& owner, const std::vector<int>& columns, const std::string& alias) {
    return joinMapped(columns, ", ", [&](int column) { return alias + owner.columns[column].sql; });
  };
  Strings queries;
  for (const Check& check : table.checks) {
    if (check.isRule) queries.push_back(fmt::format("SELECT FROM {} WHERE NOT ({}\n)", table.sql, check.sql));
  }
  for (const Uniqueness& key : table.uniques) {
    if (!key.isRule) continue;
    queries.push_back(
        fmt::format("SELECT FROM {0} WHERE ROW({1}) IS NOT NULL GROUP BY {1} HAVING count({2}) > 1", table.sql,
                    list(table, key.columns, ""),
                    key.dependents.empty() ? "*" : "DISTINCT ROW(" + list(table, key.dependents, "") + ")::text"));
  }
  for (const ForeignKey& key : table.foreignKeys) {
    const Table& parent = schema.tables[key.parent];
    if (!key.isRule) continue;
    queries.push_back(fmt::format(
        "SELECT FROM {0} c WHERE ROW({1}) IS NOT NULL AND NOT EXISTS (SELECT FROM {2} p WHERE ({1}) = ({3}))",
        table.sql, list(table, key.columns, "c."), parent.sql, list(parent, key.parentColumns, "p.")));
  }
  return queries;
}

}  // namespace

bool keepsRules(Trial& trial, const CInstance& instance, const Schema& schema) {
  std::set<int> tables;
  for (const InstanceRow& row : instance.rows) tables.insert(row.table->id);
  Strings queries;
  for (const int id : tables) append(queries, breachesOfRules(schema.tables[id], schema));
  return queries.empty() || trial.run(kWithoutRole + join(queries, " UNION ALL ")).rows.empty();
}

}  // namespace rowcover
