#include "sql/parameter_types.h"

#include "base/error.h"
#include "sql/lexer.h"
#include "sql/procedure_call.h"
#include "sql/statement.h"

namespace rowcover {
namespace {

/// The parameter whose type PostgreSQL can't determine, as "$1"; empty if that is not its complaint.
std::string untypedParameterOf(const std::string& sql, Database& database) {
  try {
    database.run("PREPARE rowcover_check AS " + sql + "\n; DEALLOCATE rowcover_check");
  } catch (const SqlError& error) {
    const std::string message = error.what();
    const size_t at = message.rfind('$');
    if (isOneOf(error.state, {"42P18", "42P08"}) && at != std::string::npos)
      return std::string(nextToken(message, at).text);
  }
  return "";
}

/// Replaces each use of the parameter, or only those that say nothing of its type.
std::string replaced(const std::string& sql, const std::string& parameter, const std::string& text, bool onlyInTests) {
  std::string result;
  size_t copied = 0;
  for (const Token& token : tokenize(sql)) {
    const Token next = nextToken(sql, token.end);
    if (token.text != parameter || next.text == "::" ||
        (onlyInTests && !next.isWord("is") && !next.isWord("isnull") && !next.isWord("notnull")))
      continue;
    result += sql.substr(copied, token.begin - copied) + text;
    copied = token.end;
  }
  return result + sql.substr(copied);
}

}  // namespace

std::vector<Type> parameterTypes(const std::string& sql, Database& database, const std::vector<Type>& declared) {
  // PREPARE would take the first, and the others would run.
  if (mentions(sql, ";") && std::ranges::any_of(tokenize(sql), [&](const Token& token) {
        return token.text == ";" && nextToken(sql, token.end).kind != Token::Kind::End;
      }))
    throw QueryError("this takes one statement, not a sequence");
  if (!canBePrepared(sql)) return parameterTypes(selectLikeCall(sql, database), database);
  const std::string signature = joinMapped(declared, ", ", [](const Type& type) { return type.name; });
  const std::string prefix = "PREPARE rowcover_check" + (declared.empty() ? "" : "(" + signature + ")") + " AS ";
  try {
    database.run(prefix + sql);
  } catch (const SqlError& error) {
    throw QueryError(error.what(), error.offset < 0 ? -1 : error.offset - static_cast<int>(prefix.size()));
  }
  const Result result =
      database.run("SELECT unnest(parameter_types)::oid FROM pg_prepared_statements WHERE name = 'rowcover_check'");
  database.run("DEALLOCATE rowcover_check");
  return mapped(result.rows, [&](const Tuple& row) { return database.typeWithId(std::stoul(row[0].value_or("0"))); });
}

std::string withTypedParameters(std::string sql, Database& database) {
  if (!mentions(sql, "$") || !canBePrepared(sql)) return sql;
  for (std::string parameter; !(parameter = untypedParameterOf(sql, database)).empty();) {
    const std::string untested = replaced(sql, parameter, "NULL", true);
    const size_t position = std::stoul(parameter.substr(1)) - 1;
    std::string type = "text";
    if (untested != sql && untypedParameterOf(untested, database) != parameter) {
      const std::vector<Type> types = parameterTypes(withTypedParameters(untested, database), database);
      if (position < types.size()) type = types[position].name;
    }
    const std::string typed = replaced(sql, parameter, parameter + "::" + type, untested != sql);
    if (typed == sql) break;
    sql = typed;
  }
  return sql;
}

}  // namespace rowcover
