#include "sql/syntax.h"

#include <pg_query.h>

#include "base/error.h"
#include "sql/lexer.h"
#include "sql/parse_tree.h"

namespace rowcover {
namespace {

bool serverParses(const std::string& sql, Database& database) {
  try {
    database.run("PREPARE rowcover_check AS " + sql + "\n; DEALLOCATE rowcover_check");
    return true;
  } catch (const SqlError& error) {
    return error.state != "42601";
  }
}

bool looksRecent(const std::string& sql, const std::string& complaint) {
  return mentions(complaint, "must have an alias") ||
         std::ranges::any_of(
             tokenize(sql),
             [](const Token& token) {
               const bool isGroupedNumber = std::isdigit(static_cast<unsigned char>(token.text[0])) != 0 &&
                                            (mentions(token.text, "_") || mentions(token.text, "x"));
               return isGroupedNumber || isOneOf(lower(token.text), {"json_table", "json_object", "json_array",
                                                                     "json_objectagg", "json_arrayagg", "json_exists",
                                                                     "json_query", "json_value", "merge_action"});
             }) ||
         mentions(lower(complaint), "near \"json\"");
}

}  // namespace

void checkSyntax(const std::string& sql, Database& database) {
  try {
    const ParseTree tree(sql);
  } catch (const QueryError& error) {
    if (!mentions(error.what(), "syntax") && !mentions(error.what(), "junk") && !mentions(error.what(), "alias")) throw;
    const bool isSure = serverParses(sql, database);
    if (!isSure && !looksRecent(sql, error.what())) throw;
    throw QueryError(fmt::format("{}; this syntax {} newer than the parser of this build, which is PostgreSQL {}'s. A "
                                 "build on Debian 13 has that of 17",
                                 error.what(), isSure ? "is" : "may be", PG_MAJORVERSION),
                     error.offset);
  }
}

}  // namespace rowcover
