#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "connectors/postgres/private_server.h"
#include "connectors/postgres/role_guard.h"
#include "schema/schema.h"
#include "sql/script.h"

namespace rowcover::postgres {

/// A scratch database that holds the schema: on a private server, or on the user's, from which it is dropped along
/// with any role made for it.
class Workspace {
 public:
  explicit Workspace(const std::optional<std::string>& server);
  ~Workspace();

  /// Runs a schema file, a dump or a migration. Throws InputError with its file and line.
  void runScript(const Source& script);
  Schema readSchema(bool withRows = true);
  /// Sessions without superuser rights, each in a copy of the database, as two fixtures in one would wait for each
  /// other's keys. They may act as `roles`. Call it once, after the schema is complete.
  std::vector<std::unique_ptr<Session>> openSessions(size_t count, const Strings& roles, double statementSeconds);

 private:
  Session& admin();
  void runStatement(const ScriptStatement& statement, bool inTransaction);
  void createRole(const std::string& name, const std::string& options, bool inTransaction = false);
  void runAsAdmin(const std::string& sql, bool mayTouchRoles, bool inTransaction);
  Address inDatabase(size_t number) const;

  std::unique_ptr<PrivateServer> private_;
  Address server_;
  std::string name_;
  std::unique_ptr<Janitor> janitor_;
  std::optional<RoleGuard> roleGuard_;
  std::unique_ptr<Session> admin_;
  uint64_t scriptDigest_ = 0;  ///< Of the statements that are not about one table.
};

/// The schema of a live database, as pg_dump prints it. The database is only read.
Source dumpSchema(const std::string& url);

/// Settings for running a workload's queries: a timeout, and quick planning, as the tables are tiny.
void tuneForFixtures(Session& session, double statementSeconds);

}  // namespace rowcover::postgres
