#include "model/unseen_code.h"

#include "sql/lexer.h"
#include "sql/reach.h"

namespace rowcover {
namespace {

void add(const std::string& what, Span span, std::vector<Branch>& branches,
         const char* reason = "rowcover can't see into it") {
  branches.push_back(
      {.number = static_cast<int>(branches.size()) + 1, .text = what + " runs", .span = span, .reason = reason});
}

}  // namespace

Span placeOfName(const std::string& sql, const std::string& name) {
  for (const Token& token : tokenize(sql)) {
    if (!token.isString() && token.content() == name)
      return {static_cast<int>(token.begin), static_cast<int>(token.end)};
  }
  return {};
}

void addUnseenRoutines(const std::string& sql, const Schema& schema, std::vector<Branch>& branches) {
  for (const int id : reachOf(sql, schema).routines) {
    const Routine& routine = schema.routines[id];
    if (routine.isOwn())
      add(routine.signature, placeOfName(sql, routine.name), branches, "only generate can look into it");
  }
}

void addUnseenRules(const std::string& sql, const Schema& schema, std::vector<Branch>& branches) {
  for (const auto& [id, events] : reachOf(sql, schema).written) {
    const Table& table = schema.tables[id];
    if (!table.ruleSql.empty()) add("a rule of " + table.name, placeOfName(sql, table.name), branches);
  }
}

bool hasUnreadWrites(const Query& query) {
  std::vector<Branch> branches;
  addUnseenWrites(query, branches);
  return !branches.empty();
}

void addUnseenWrites(const Query& query, std::vector<Branch>& branches) {
  std::set<PlanPtr> read;
  walk(query.root, [&](const PlanPtr& plan) { read.insert(plan); });
  for (const Write& write : query.writes) {
    if (!read.contains(write.rows))
      add("the write to " + write.table->name + " that nothing reads", write.span, branches);
  }
}

}  // namespace rowcover
