#pragma once

#include <set>

#include "connectors/postgres/process.h"
#include "connectors/postgres/session.h"

namespace rowcover::postgres {

/// Keeps a schema from leaving a trace in the roles of the user's server, which all of its databases share.
class RoleGuard {
 public:
  explicit RoleGuard(const Janitor& janitor) : janitor_(janitor) {}

  /// Runs a statement, and tells the janitor how to undo what it does to roles before that is committed. If it would
  /// change what can't be put back, it throws SqlError. The session's transactions must be REPEATABLE READ, so that
  /// it sees no changes but its own.
  void run(Session& session, const std::string& sql, bool inTransaction);

 private:
  const Janitor& janitor_;
  std::set<std::string> ownRoles_;
};

}  // namespace rowcover::postgres
