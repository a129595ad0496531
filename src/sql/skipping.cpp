#include "sql/skipping.h"

#include "sql/lexer.h"
#include "sql/parse_tree.h"

namespace rowcover {
namespace {

bool readsCatalog(Node node) {
  if (node.is("RangeVar"))
    return isOneOf(node.text("schemaname"), {"pg_catalog", "information_schema"}) ||
           node.text("relname").starts_with("pg_");
  const std::string function = node.is("FuncCall") ? node.names("funcname").back() : "";
  if (function.starts_with("pg_") && function.ends_with("_size") && function != "pg_column_size") return true;
  return std::ranges::any_of(node.children(), readsCatalog);
}

/// Goes by the tree, as a catalog query often has a table's name in a text, or as the name of a column.
bool usesSchema(Node node, const Schema& schema) {
  return anyNode(node, [&](Node own) {
    if (own.is("FuncCall")) return schema.routinesByName.contains(own.names("funcname").back());
    return own.is("RangeVar") && schema.find(own.text("schemaname"), own.text("relname")) != nullptr;
  });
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
  return usesSchema(statement, schema) ? "" : "it reads only the catalog";
}

}  // namespace rowcover
