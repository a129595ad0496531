#pragma once

#include <functional>
#include <string>

#include "base/database.h"
#include "base/text.h"
#include "sql/placeholders.h"

namespace rowcover {

/// A user's statement, ready for PREPARE or to stand in parentheses.
struct Statement {
  std::string sql;         ///< With `$n` for named parameters, padded so that offsets into the original still hold.
  Strings parameterNames;  ///< Empty if all were numbered. Else one that was is "$1".
};

/// Accepts `$1`, `:name`, `@name`, `sqlc.arg(name)`, `?`, `%s` and `%(name)s`, comments and a trailing semicolon.
/// Throws QueryError unless the text is one statement of a size and depth that the parser can take.
Statement normalizeStatement(const std::string& written, const Dialect& dialect = {});

/// PREPARE takes no CALL.
bool canBePrepared(const std::string& sql);
std::string withLiterals(const std::string& sql, const Tuple& parameters);
/// Puts `textFor(n)` in place of each `$n`.
std::string replaceParameters(const std::string& sql, const std::function<std::string(int)>& textFor);
std::string renumberParameters(const std::string& sql, const std::function<int(int)>& newNumber);
/// Prose that quotes SQL, with `:name` for each `$n` that has a name and stands outside a string.
std::string withParameterNames(const std::string& text, const Strings& names);
/// The statement with its named parameters numbered as in `names`. Throws QueryError for one that isn't there.
std::string renumberedLike(const Statement& statement, const Strings& names);

}  // namespace rowcover
