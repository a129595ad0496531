#pragma once

#include <string>
#include <vector>

#include "base/source.h"

namespace rowcover {

struct ScriptStatement {
  std::string sql;
  int offset = 0;
  bool verbatim = true;  ///< False for COPY data, which has been turned into an INSERT.
};

/// Splits a schema file, a migration or a pg_dump into statements. Leaves out harmless psql commands and the "down"
/// sections of goose, sql-migrate, dbmate and tern. Throws InputError for a psql command that would change the meaning.
std::vector<ScriptStatement> splitScript(const Source& script);
/// Migration tools run each file in a transaction, unless it is marked otherwise. This tells where that makes a
/// difference.
bool needsTransaction(const Source& script, const std::vector<ScriptStatement>& statements);

}  // namespace rowcover
