#include "outcome/observe.h"

#include "sql/parse_tree.h"

namespace rowcover {
namespace {

bool hasWrite(Node node) {
  return isOneOf(node.type(), {"InsertStmt", "UpdateStmt", "DeleteStmt", "MergeStmt"}) ||
         std::ranges::any_of(node.children(), hasWrite);
}

/// How many rows the transaction has written to each table, undone ones included.
std::map<std::string, std::string> writeCounts(Trial& trial) {
  constexpr const char* kCounts = R"(
      SELECT coalesce(pg_partition_root(oid), oid::regclass), sum(n)
      FROM pg_class, LATERAL (SELECT pg_stat_get_xact_tuples_inserted(oid) + pg_stat_get_xact_tuples_updated(oid) +
                                     pg_stat_get_xact_tuples_deleted(oid)) c(n)
      WHERE relkind = 'r' AND oid > 16383 AND n > 0 GROUP BY 1)";
  std::map<std::string, std::string> counts;
  for (const Tuple& row : trial.step(kCounts).rows) counts[row[0].value_or("")] = row[1].value_or("");
  return counts;
}

}  // namespace

bool writesRows(const std::string& sql) { return hasWrite(ParseTree(sql).statement()); }

Outcome observe(Trial& trial, const std::string& sql, bool mayWrite) {
  if (!mayWrite) {
    Result result = trial.run(sql);
    return {std::move(result.names), std::move(result.rows)};
  }
  std::map<std::string, std::string> before = writeCounts(trial);
  Result result = trial.step(sql);
  trial.step("SET LOCAL ROLE NONE");
  std::map<std::string, Result> after;
  for (const auto& [table, count] : writeCounts(trial)) {
    if (before[table] != count) after[table] = trial.step("TABLE " + table);
  }
  Outcome outcome{std::move(result.names), std::move(result.rows)};
  if (outcome.columns.empty()) outcome.rows = {{std::to_string(result.affected)}};
  trial.undo();
  for (const auto& [table, now] : after) {
    const Tuples earlier = trial.run("SET LOCAL ROLE NONE; TABLE " + table).rows;
    const TableChange change{table, now.names, minus(earlier, now.rows), minus(now.rows, earlier)};
    if (!change.removed.empty() || !change.added.empty()) outcome.changes.push_back(change);
  }
  // The role must be back before anything else is prepared.
  trial.step("");
  return outcome;
}

}  // namespace rowcover
