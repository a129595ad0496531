#pragma once

#include <string>
#include <vector>

#include "util/source.h"

namespace rowcover {

struct ScriptStatement {
  std::string sql;
  int offset = 0;
  bool verbatim = true;  ///< False for COPY data, which has been turned into an INSERT.
};

/// Splits a schema file, a migration or a pg_dump into statements. Leaves out harmless psql commands and the "down"
/// sections of goose, sql-migrate and dbmate. Throws InputError for a psql command that would change the meaning.
std::vector<ScriptStatement> splitScript(const Source& script);

}  // namespace rowcover
