#include "io/workload/compile.h"

#include "base/error.h"
#include "base/quote.h"
#include "calculus/drc/program.h"
#include "sql/lexer.h"
#include "sql/parameter_types.h"
#include "sql/skipping.h"
#include "sql/syntax.h"

namespace rowcover {
namespace {

Compiled operand(const std::string& name, const Workload& workload, const Schema& schema, Oracle& oracle) {
  const QuerySpec& spec = *workload.find(name);
  if (spec.kind == QuerySpec::Kind::Sequence) throw QueryError(name + " is a sequence, which has no one result");
  try {
    return compile(spec, workload, schema, oracle);
  } catch (const QueryError& error) {
    throw QueryError(fmt::format("in {} ({}): {}", name, spec.text.where(error.offset), error.what()));
  }
}

Compiled ofFormula(drc::Query formula, const Schema& schema) {
  return {.statement = {toSql(formula, schema)}, .formula = std::move(formula)};
}

Compiled difference(const QuerySpec& spec, const Workload& workload, const Schema& schema, Oracle& oracle) {
  const Compiled first = operand(spec.withRows[0], workload, schema, oracle);
  const Compiled second = operand(spec.withoutRows[0], workload, schema, oracle);
  if (first.formula && second.formula)
    return ofFormula(drc::difference(*first.formula, *second.formula, schema), schema);
  Statement both{fmt::format("({})\nEXCEPT\n({})", first.statement.sql,
                             renumberedLike(second.statement, first.statement.parameterNames)),
                 first.statement.parameterNames};
  return {.statement = both, .pinned = pinnedBy(spec, both)};
}

Compiled scenario(const QuerySpec& spec, const Workload& workload, const Schema& schema, Oracle& oracle) {
  Compiled result;
  Strings columns;
  Strings conditions;
  int parameters = 0;
  for (const Strings* names : {&spec.withRows, &spec.withoutRows}) {
    for (const std::string& name : *names) {
      const Compiled part = operand(name, workload, schema, oracle);
      const std::string sql = renumberParameters(part.statement.sql, [&](int number) { return number + parameters; });
      const auto count = spec.rowCounts.find(name);
      const std::string column =
          count == spec.rowCounts.end() ? "EXISTS (" + sql + ")" : "(SELECT count(*) FROM (" + sql + ") counted)";
      columns.push_back(column + " AS " + quoteIdentifier(name));
      conditions.push_back(count != spec.rowCounts.end() ? fmt::format("{} = {}", column, count->second)
                                                         : (names == &spec.withRows ? "" : "NOT ") + column);
      const std::string rows = count != spec.rowCounts.end() ? "exactly " + counted(count->second, "row")
                               : names == &spec.withRows     ? "rows"
                                                             : "no rows";
      result.demands.push_back({fmt::format("{} has {}", oneLine(name), rows), conditions.back()});
      for (const auto& [index, value] : part.pinned) result.pinned[index + parameters] = value;
      parameters += parameterCount(part.statement.sql);
    }
  }
  result.statement.sql = "SELECT " + join(columns, ",\n");
  result.goalSql = result.statement.sql + "\nWHERE " + join(conditions, " AND ");
  return result;
}

}  // namespace

int parameterCount(const std::string& sql) {
  int count = 0;
  for (const Token& token : tokenize(sql)) {
    if (token.kind == Token::Kind::Parameter)
      count = std::max(count, static_cast<int>(std::strtol(token.text.data() + 1, nullptr, 10)));
  }
  return count;
}

std::map<int, Datum> pinnedBy(const QuerySpec& spec, const Statement& statement) {
  Strings names = statement.parameterNames;
  for (int number = 1; statement.parameterNames.empty() && number <= std::min(parameterCount(statement.sql), 1000);
       ++number)
    names.push_back(std::to_string(number));
  std::map<int, Datum> pinned;
  for (const auto& [key, value] : spec.parameters) {
    const auto named = std::ranges::find(names, key);
    const int index = named != names.end() ? static_cast<int>(named - names.begin())
                                           : static_cast<int>(std::strtol(key.c_str(), nullptr, 10)) - 1;
    if (index < 0 || index >= static_cast<int>(names.size()))
      throw QueryError(fmt::format("'params' names '{}', which the query doesn't have{}", key, suggestion(key, names)));
    pinned[index] = value;
  }
  return pinned;
}

Compiled compile(const QuerySpec& spec, const Workload& workload, const Schema& schema, Oracle& oracle) {
  if (spec.kind == QuerySpec::Kind::Sequence) return compileSequence(spec, workload, oracle);
  if (spec.kind == QuerySpec::Kind::Difference) return difference(spec, workload, schema, oracle);
  if (spec.kind == QuerySpec::Kind::Scenario) return scenario(spec, workload, schema, oracle);
  if (spec.kind == QuerySpec::Kind::Drc) {
    drc::Query formula = drc::parse(spec.text.text());
    drc::check(formula, schema, oracle);
    return ofFormula(std::move(formula), schema);
  }
  Statement statement = normalizeStatement(spec.text.text(), spec.dialect);
  checkSyntax(statement.sql, oracle.database());
  if (reasonToSkip(statement.sql, schema).empty())
    statement.sql = withTypedParameters(statement.sql, oracle.database());
  return {.statement = statement, .pinned = pinnedBy(spec, statement)};
}

std::string referenceSql(const QuerySpec& spec, const Compiled& own, const Workload& workload, const Schema& schema,
                         Oracle& oracle) {
  const std::string text = trim(spec.sameAs.value_or(Source()).text());
  if (workload.find(text) == nullptr && tokenize(text).size() == 1) {
    throw QueryError(
        fmt::format("'same_as' is neither SQL nor a query's name{}",
                    suggestion(text, mapped(workload.queries, [](const QuerySpec& query) { return query.name; }))));
  }
  return renumberedLike(
      workload.find(text) != nullptr ? operand(text, workload, schema, oracle).statement : normalizeStatement(text),
      own.statement.parameterNames);
}

std::string violationSql(const QuerySpec& spec, const Compiled& own) {
  const std::string condition = renumberedLike(normalizeStatement("SELECT " + spec.everyRow.value_or(Source()).text()),
                                               own.statement.parameterNames)
                                    .substr(7);
  return fmt::format("WITH result AS ({}) SELECT * FROM result WHERE ({}) IS NOT TRUE", own.statement.sql, condition);
}

}  // namespace rowcover
