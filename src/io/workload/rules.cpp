#include "base/error.h"
#include "io/workload/compile.h"

namespace rowcover {
namespace {

[[noreturn]] void fail(const Rule& rule, const std::string& cause) {
  throw InputError(fmt::format("{}: {}", rule.place.where(), cause));
}

Table& tableNamed(const std::string& name, Schema& schema, const Rule& rule) {
  const Table* table = schema.findWritten(name);
  if (table == nullptr || table->isView()) {
    fail(rule, fmt::format("there is no table '{}'{}", name,
                           suggestion(name, mapped(schema.tables, [](const Table& other) { return other.name; }))));
  }
  return schema.tables[table->id];
}

std::vector<int> positions(const Strings& names, const Table& table, const Rule& rule) {
  return mapped(names, [&](const std::string& name) {
    const int position = table.find(table.find(name) < 0 ? lower(name) : name);
    if (position >= 0) return position;
    fail(rule, fmt::format("{} has no column '{}'{}", table.name, name,
                           suggestion(name, mapped(table.columns, [](const Column& column) { return column.name; }))));
  });
}

void addForeignKey(const Rule& rule, Table& table, Schema& schema) {
  const Table& parent = tableNamed(rule.references, schema, rule);
  ForeignKey key{.name = "in the workload's rules",
                 .columns = positions(rule.foreignKey, table, rule),
                 .parent = parent.id,
                 .parentColumns = positions(rule.referencedColumns, parent, rule),
                 .parentName = parent.sql,
                 .isRule = true};
  if (key.parentColumns.empty() && !parent.uniques.empty()) key.parentColumns = parent.uniques[0].columns;
  if (key.parentColumns.size() != key.columns.size())
    fail(rule, fmt::format("list {} of {} under 'to'", counted(key.columns.size(), "column"), parent.name));
  for (size_t i = 0; i < key.columns.size(); ++i) {
    const Column& own = table.columns[key.columns[i]];
    const Column& other = parent.columns[key.parentColumns[i]];
    if (own.type.family() != other.type.family())
      fail(rule,
           fmt::format("{} is of type {}, but {} of type {}", own.name, own.type.name, other.name, other.type.name));
  }
  table.foreignKeys.push_back(key);
}

void addValues(const Rule& rule, Table& table, Oracle& oracle) {
  Column& column = table.columns[positions({rule.column}, table, rule)[0]];
  const Strings& given = rule.values.empty() ? rule.examples : rule.values;
  for (const std::string& value : given) {
    const bool tooLong = column.type.kind == Kind::Text && column.type.length > 0 &&
                         characterCount(value) > static_cast<size_t>(column.type.length);
    if (tooLong || oracle.canonical({value}, column.type).empty())
      fail(rule, fmt::format("'{}' is no value of type {}", value, column.type.sql));
  }
  (rule.values.empty() ? column.examples : column.allowed) = given;
}

}  // namespace

void applyRules(const std::vector<Rule>& rules, Schema& schema, Oracle& oracle) {
  for (const Rule& rule : rules) {
    Table& table = tableNamed(rule.table, schema, rule);
    const Strings& keys = rule.unique.empty() ? rule.determinants : rule.unique;
    if (!keys.empty()) {
      table.uniques.push_back({.name = "in the workload's rules",
                               .keys = keys,
                               .columns = positions(keys, table, rule),
                               .dependents = positions(rule.dependents, table, rule),
                               .isRule = true});
    }
    if (!rule.column.empty()) addValues(rule, table, oracle);
    if (!rule.check) continue;
    try {
      oracle.database().run(fmt::format("SELECT FROM {} WHERE ({}\n) LIMIT 0", table.sql, rule.check->text()));
      bindTableExpression(rule.check->text(), table, -1, {schema, oracle});
    } catch (const std::runtime_error& error) {
      throw InputError(fmt::format("{}: {}", rule.check->where(), error.what()));
    }
    table.checks.push_back({.name = "the workload's rule", .sql = rule.check->text(), .isRule = true});
  }
  // Last, as these may rely on a key from another rule.
  for (const Rule& rule : rules) {
    if (!rule.foreignKey.empty()) addForeignKey(rule, tableNamed(rule.table, schema, rule), schema);
  }
}

}  // namespace rowcover
