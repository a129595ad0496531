#pragma once

#include <future>
#include <memory>
#include <optional>
#include <vector>

#include "base/schema.h"
#include "connectors/postgres/private_server.h"
#include "connectors/postgres/schema_loader.h"

namespace rowcover::postgres {

/// One thread's connections.
struct Sessions {
  std::unique_ptr<Session> first;
  std::unique_ptr<Session> second;  ///< To the second load of the schema, if there is one.
};

/// Scratch databases that hold the schema: on a private server, or on the user's, from which they are dropped along
/// with any role made for them.
class Workspace {
 public:
  /// `loadsTwice` allows for `loadAgain`. `keptAs` is what `nameToKeep` gives, or empty.
  explicit Workspace(const std::optional<std::string>& server, bool loadsTwice = false,
                     std::string searchPath = "DEFAULT", const std::string& keptAs = "");
  ~Workspace();

  /// It has the schema from an earlier run, so the scripts must not be run.
  bool isLoaded() const { return private_ && private_->hasKeptContents(); }
  /// Keeps both loads of the schema for later runs, unless something in them could go stale or missing.
  void keepLoads(const Schema& schema) const;
  /// Runs a schema file, a dump or a migration. Throws InputError with its file and line.
  void runScript(const Source& script) { first_->run(script); }
  /// Call it after the last script. Warns of missing extensions.
  Schema readSchema(bool withRows = true);
  /// Lets another thread begin the work of `loadAgain` while the scripts run for the first time.
  void beginLoadingAgain(std::vector<Source> scripts);
  /// Loads the scripts into a second database, as if on another day and by another user, and marks in `schema` what
  /// came out otherwise. Returns a warning if that can't be done in full.
  std::string loadAgain(const std::vector<Source>& scripts, Schema& schema);
  /// Sessions without superuser rights, each in a copy of the database, as two fixtures in one would wait for each
  /// other's keys. They may act as `roles`. Call it once, after the schema is complete. It adds the missing partitions.
  std::vector<Sessions> openSessions(size_t count, const Strings& roles, double statementSeconds, Schema& schema);

 private:
  Address addressOf(const std::string& database) const;
  std::string createDatabase(const std::string& model, const std::string& owner = "");
  Schema loadSecond(const std::vector<Source>& scripts, bool pretends, std::shared_future<void> firstLoad = {});
  void admitRunner(const Strings& roles);
  std::vector<std::unique_ptr<Session>> openCopies(std::optional<SchemaLoader>& loader, size_t count,
                                                   double statementSeconds);

  std::unique_ptr<PrivateServer> private_;
  Address server_;
  std::string name_;  ///< Of the role that runs queries, and the start of each database's.
  std::string searchPath_;
  size_t databases_ = 0;
  bool isSuperuser_ = false;
  std::unique_ptr<Janitor> janitor_;
  std::unique_ptr<RoleGuard> roleGuard_;
  std::optional<SchemaLoader> first_;
  std::optional<SchemaLoader> second_;
  // Last and in this order: the thread is let go, and then ends, before what it uses.
  std::future<Schema> secondLoad_;
  std::promise<void> firstLoadDone_;
};

/// Whether two loads of the scripts may differ, or their code may depend on the day or the user.
bool mayDifferBetweenLoads(const std::vector<Source>& scripts);

/// Changes with all that decides what the scripts make. Empty if loading them takes no longer than a copy.
std::string nameToKeep(const std::vector<Source>& scripts);

/// The schema of a live database, as pg_dump prints it. The database is only read.
Source dumpSchema(const std::string& url);

}  // namespace rowcover::postgres
