#pragma once

#include <string>

namespace rowcover {

// The clock, the user's name and the like differ from run to run, and no client can set them. So that rowcover can see
// what depends on them, it runs a copy of the SQL that reads them from these settings.
inline constexpr const char* kClockSetting = "rowcover.now";
inline constexpr const char* kUserSetting = "rowcover.user";
/// How far that copy's clock_timestamp() is ahead of its now(), as on a busy machine.
inline constexpr int kLagSeconds = 5;

struct Surroundings {
  bool clock = false;
  bool session = false;  ///< The user, the database or the server.

  bool any() const { return clock || session; }
};

/// Those that the SQL reads, also in the bodies of the functions that it defines.
Surroundings surroundingsOf(const std::string& sql);
/// Whether the statement reads the clock for more than to store it as it is, as in `SET updated_at = now()`. Throws
/// QueryError if it doesn't parse.
bool computesWithClock(const std::string& statement);
/// The copy that reads the settings. A role that a statement or a function has switched to keeps its name, unless it is
/// the `loader` of the schema.
std::string withSettableSurroundings(const std::string& sql, const std::string& loader = "");

}  // namespace rowcover
