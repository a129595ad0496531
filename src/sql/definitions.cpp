#include "sql/definitions.h"

#include <fmt/ranges.h>

#include "base/rows.h"
#include "sql/lexer.h"

namespace rowcover {
namespace {

std::string definitionOf(const Table& table, const Schema& schema) {
  std::string text =
      fmt::format("{} {} {} {} {} {} {} {}\n", table.sql, withoutLayout(table.viewSql), table.ruleSql,
                  table.partitionSql, table.rowSecurity, table.runsAsInvoker, table.materialized, table.seededCount);
  for (const Column& own : table.columns) {
    const Strings labels = schema.enums.contains(own.type.name) ? schema.enums.at(own.type.name) : Strings{};
    text += fmt::format("{} {} {} {} {} {} {} {}\n", own.name, own.type.sql, own.notNull, own.defaultSql,
                        own.generatedSql, own.allowed, own.examples, labels);
  }
  for (const Check& own : table.checks) text += own.sql;
  for (const Uniqueness& own : table.uniques)
    text += fmt::format("{} {} {} {}", own.keys, own.operators, own.predicate, own.dependents);
  for (const ForeignKey& own : table.foreignKeys)
    text += fmt::format("{} {} {} {}", own.columns, own.parentName, own.parentColumns, own.followsOn);
  for (const Trigger& own : table.triggers) text += own.definition;
  for (const Policy& own : table.policies)
    text += fmt::format("{} {} {} {} {}", own.roles, own.command, own.permissive, own.sql, own.checkSql);
  for (const Tuple& row : table.seeded) text += describe(row);
  return text;
}

}  // namespace

std::string withoutLayout(const std::string& sql) {
  return joinMapped(tokenize(sql), " ", [](const Token& token) {
    return token.kind == Token::Kind::Word ? lower(token.text) : std::string(token.text);
  });
}

std::string definitionsOf(const Reach& reach, const Schema& schema, std::string (*text)(const std::string&)) {
  std::string all;
  for (const Table& table : schema.tables) {
    if (reach.runsDynamicSql || reach.tables.contains(table.id)) all += definitionOf(table, schema);
  }
  for (int id = 0; id < std::ssize(schema.routines); ++id) {
    const Routine& routine = schema.routines[id];
    if (routine.isFromExtension || (!reach.runsDynamicSql && !reach.routines.contains(id))) continue;
    all += routine.definition.substr(0, routine.definition.rfind(routine.source)) + text(routine.source);
  }
  return all;
}

}  // namespace rowcover
