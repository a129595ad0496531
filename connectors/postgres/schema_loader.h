#pragma once

#include <future>

#include <optional>

#include "connectors/postgres/role_guard.h"
#include "connectors/postgres/stand_ins.h"
#include "sql/script.h"

namespace rowcover::postgres {

/// Notes in the schema those statements that may bear on any query.
void addGeneralStatements(const std::vector<Source>& scripts, Schema& schema);

/// Runs schema files, dumps and migrations in one scratch database.
class SchemaLoader {
 public:
  /// `roleGuard` is null on a private server.
  SchemaLoader(std::unique_ptr<Session> session, RoleGuard* roleGuard, bool isSecondLoad, std::string searchPath);

  /// From now on the schema's code reads the clock and the user's name from settings, and these are not the real ones.
  void pretendOtherSurroundings();
  /// Roles belong to the whole server, so from now on a statement that may concern them waits for `firstLoad`.
  void leaveRolesTo(std::shared_future<void> firstLoad) { firstLoad_ = std::move(firstLoad); }
  /// Throws InputError with the file and the line.
  void run(const Source& script);
  void createRole(const std::string& name, const std::string& options, bool inTransaction = false);
  /// Call it after the last script.
  void finish();

  const StandIns& standIns() const { return standIns_; }
  /// The places of the statements that were left out for a missing extension.
  const Strings& leftOut() const { return leftOut_; }
  Session& session() { return *session_; }

 private:
  void send(const std::string& sql, bool mayTouchRoles, bool inTransaction);
  /// False if there was nothing to wait for.
  bool waitForFirstLoad();
  void runStatement(const ScriptStatement& statement, bool inTransaction);
  /// False if the statement has to run as it is written.
  bool ranWithOtherSurroundings(ScriptStatement statement, bool inTransaction);

  std::unique_ptr<Session> session_;
  RoleGuard* roleGuard_;
  bool isSecondLoad_;
  std::string searchPath_;
  StandIns standIns_;
  Strings leftOut_;
  std::optional<std::string> loader_;  ///< The real user, if surroundings are pretended.
  std::shared_future<void> firstLoad_;
};

}  // namespace rowcover::postgres
