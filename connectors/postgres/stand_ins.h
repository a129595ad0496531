#pragma once

#include <set>

#include "base/error.h"
#include "base/schema.h"
#include "base/source.h"
#include "connectors/postgres/session.h"

namespace rowcover::postgres {

/// Makes up for what a schema expects of its server and doesn't create: contrib extensions, extensions that aren't
/// installed, and features of newer versions.
class StandIns {
 public:
  /// The statement as this server can run it; empty if it is to be left out.
  std::string adapted(const std::string& sql, Session& session);
  /// Statements that may mend the cause of the error, each offered once; empty if there are none.
  std::string remedyFor(const SqlError& error, Session& session);
  /// Whether the error may come from a missing extension, so that the load goes on without the statement.
  bool excuses(const SqlError& error) const;
  /// Statements that create the contrib extensions whose functions the schema's routines call.
  static std::string extensionsForRoutines(Session& session);

  /// Names each missing extension and its package; empty if none is.
  std::string complaint;
  std::set<std::string> types;  ///< Those that stand in for an extension's.

 private:
  int version(Session& session);

  int version_ = 0;
  std::set<std::string> offered_;
};

/// Whether the scripts use Supabase's `auth` schema without creating it.
bool expectsSupabase(const std::vector<Source>& scripts);
/// Gives each partitioned table that has no partition one for all rows, and notes in the schema how a fixture does so.
void addPartitions(Session& admin, const std::string& runner, Schema* schema);

}  // namespace rowcover::postgres
