#include "coverage/trial.h"

#include <atomic>
#include <utility>

#include "sql/parse_tree.h"
#include "util/error.h"
#include "util/quote.h"

namespace rowcover {
namespace {

constexpr const char* kUndo = "ROLLBACK TO loaded; ";

/// For destructors: if the server is gone, whoever uses it next will say so.
bool tryToRun(Database& database, const std::string& sql) {
  try {
    database.run(sql);
    return true;
  } catch (const std::runtime_error&) {
    return false;
  }
}

bool hasWrite(Node node) {
  return isOneOf(node.type(), {"InsertStmt", "UpdateStmt", "DeleteStmt", "MergeStmt"}) ||
         std::ranges::any_of(node.children(), hasWrite);
}

}  // namespace

bool writesRows(const std::string& sql) { return hasWrite(ParseTree(sql).statement()); }

Statements::~Statements() {
  if (!names_.empty())
    tryToRun(database_, joinMapped(names_, "; ", [](const auto& entry) { return "DEALLOCATE " + entry.second; }));
}

std::string Statements::execute(const std::string& sql, const Tuple& parameters, const std::vector<Type>& types) {
  static std::atomic<size_t> prepared = 0;
  if (!names_.contains(sql)) {
    const std::string name = fmt::format("rowcover_{}", ++prepared);
    const std::string signature = joinMapped(types, ", ", [](const Type& type) { return type.name; });
    database_.run(fmt::format("PREPARE {}{} AS {}", name, types.empty() ? "" : "(" + signature + ")", sql));
    names_[sql] = name;
  }
  return "EXECUTE " + names_[sql] + (parameters.empty() ? "" : "(" + joinMapped(parameters, ", ", quoteNullable) + ")");
}

Trial::Trial(Database& database, const std::string& script, const std::string& role) : database_(database) {
  const std::string becomes = role.empty() ? "" : "SET LOCAL ROLE " + quoteIdentifier(role) + ";";
  try {
    database.run(fmt::format("BEGIN READ WRITE; {}\n{}\n;SET CONSTRAINTS ALL IMMEDIATE; {} SAVEPOINT loaded",
                             role.empty() ? "" : "SET LOCAL ROLE NONE;", script, becomes));
  } catch (const SqlError&) {
    database.run("ROLLBACK");
    throw;
  }
}

Trial::~Trial() { tryToRun(database_, "ROLLBACK"); }

Result Trial::send(const std::string& sql) {
  try {
    return database_.run(std::exchange(undo_, "") + sql);
  } catch (const SqlError&) {
    database_.run(kUndo);
    throw;
  }
}

Result Trial::run(const std::string& sql) {
  Result result = send(sql);
  undo_ = kUndo;
  return result;
}

Result Trial::runAndKeep(const std::string& sql) {
  Result result = send(sql);
  send("SAVEPOINT loaded");
  return result;
}

std::map<std::string, std::string> Trial::writeCounts() {
  std::map<std::string, std::string> counts;
  const Result result = send(
      "SELECT coalesce(pg_partition_root(oid), oid::regclass), sum(n) FROM pg_class, LATERAL (SELECT "
      "pg_stat_get_xact_tuples_inserted(oid) + "
      "pg_stat_get_xact_tuples_updated(oid) + pg_stat_get_xact_tuples_deleted(oid)) c(n) WHERE relkind = 'r' AND oid > "
      "16383 AND n > 0 GROUP BY 1");
  for (const Tuple& row : result.rows) counts[row[0].value_or("")] = row[1].value_or("");
  return counts;
}

Outcome Trial::outcome(const std::string& sql, bool writes) {
  if (!writes) {
    Result result = run(sql);
    return {std::move(result.names), std::move(result.rows)};
  }
  std::map<std::string, std::string> before = writeCounts();
  Result result = send(sql);
  send("SET LOCAL ROLE NONE");
  std::map<std::string, Result> after;
  for (const auto& [table, count] : writeCounts()) {
    if (before[table] != count) after[table] = send("TABLE " + table);
  }
  Outcome outcome{std::move(result.names), std::move(result.rows)};
  if (outcome.columns.empty()) outcome.rows = {{std::to_string(result.affected)}};
  undo_ = kUndo;
  for (const auto& [table, now] : after) {
    const Tuples earlier = run("SET LOCAL ROLE NONE; TABLE " + table).rows;
    const TableChange change{table, now.names, minus(earlier, now.rows), minus(now.rows, earlier)};
    if (!change.removed.empty() || !change.added.empty()) outcome.changes.push_back(change);
  }
  // The role must be back before anything else is prepared.
  send("");
  return outcome;
}

}  // namespace rowcover
