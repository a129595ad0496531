#include "sql/skipping.h"

#include "sql/lexer.h"
#include "sql/parse_tree.h"
#include "sql/reach.h"

namespace rowcover {
namespace {

bool readsCatalog(Node node) {
  if (node.is("RangeVar"))
    return isOneOf(node.text("schemaname"), {"pg_catalog", "information_schema"}) ||
           node.text("relname").starts_with("pg_");
  return std::ranges::any_of(node.children(), readsCatalog);
}

}  // namespace

std::string reasonToSkip(const std::string& sql, const Schema& schema) {
  const ParseTree tree(sql);
  const Node statement = tree.statement();
  if (isOneOf(statement.type(), {"LockStmt", "VacuumStmt", "VariableSetStmt", "VariableShowStmt", "TransactionStmt",
                                 "ListenStmt", "UnlistenStmt", "NotifyStmt", "DiscardStmt", "ConstraintsSetStmt",
                                 "ReindexStmt", "ClusterStmt", "CheckPointStmt", "DeallocateStmt"}))
    return upper(nextToken(sql, 0).text) + " has no rows to cover";
  const std::string first = upper(nextToken(sql, 0).text);
  if (isOneOf(first, {"CREATE", "ALTER", "DROP", "GRANT", "REVOKE", "COMMENT", "TRUNCATE", "REFRESH", "EXPLAIN"}))
    return first + " has no rows to cover";
  if (!statement.is("SelectStmt") || !readsCatalog(statement)) return "";
  const Reach reach = reachOf(sql, schema);
  return reach.tables.empty() && reach.routines.empty() ? "it reads only the catalog" : "";
}

}  // namespace rowcover
