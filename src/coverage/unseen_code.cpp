#include "coverage/unseen_code.h"

#include "sql/lexer.h"
#include "sql/reach.h"

namespace rowcover {
namespace {

/// Where the statement names it, or else its start.
Span placeOfName(const std::string& sql, const std::string& name) {
  for (const Token& token : tokenize(sql)) {
    if (!token.isString() && token.content() == name)
      return {static_cast<int>(token.begin), static_cast<int>(token.end)};
  }
  return {};
}

}  // namespace

void addUnseenCode(const Query& query, const Schema& schema, std::vector<Branch>& branches) {
  const auto add = [&](const std::string& what, Span span) {
    branches.push_back({.id = static_cast<int>(branches.size()) + 1,
                        .text = what + " runs",
                        .span = span,
                        .reason = "rowcover can't see into it"});
  };
  const Reach reach = reachOf(query.sql, schema);
  for (const int id : reach.routines) {
    const Routine& routine = schema.routines[id];
    if (!routine.isFromExtension && !routine.definition.empty())
      add(routine.signature, placeOfName(query.sql, routine.name));
  }
  for (const auto& [id, events] : reach.written) {
    const Table& table = schema.tables[id];
    if (!table.ruleSql.empty()) add("a rule of " + table.name, placeOfName(query.sql, table.name));
  }
  std::set<PlanPtr> read;
  walk(query.root, [&](const PlanPtr& plan) { read.insert(plan); });
  for (const Write& write : query.writes) {
    if (!read.contains(write.rows)) add("the write to " + write.table->name + " that nothing reads", write.span);
  }
}

}  // namespace rowcover
