#pragma once

#include <map>

#include "base/text.h"

namespace rowcover {

/// How a file's tool writes parameters, beyond what all of them share.
struct Dialect {
  bool isHugSql = false;  ///< Names may have hyphens, and comments may hold Clojure.
  /// PgTyped's `@param`s: the fields of each, or none for a plain list.
  std::map<std::string, Strings> expansions;
};

/// A stretch of a statement, and the parameters that stand in for it.
struct Placeholder {
  size_t begin = 0;
  size_t end = 0;
  Strings names;  ///< An empty one goes by position.
  std::string before;
  std::string after;
};

/// Those that are not `$1` already.
std::vector<Placeholder> placeholdersIn(const std::string& sql, const Dialect& dialect);
/// Takes the first arm of each Clojure expression, and keeps offsets as they are.
std::string withoutClojure(std::string sql);
/// The first piece that an application must fill in before the text is SQL, such as %order%; empty if there is none.
std::string_view templatePartOf(std::string_view sql);

}  // namespace rowcover
