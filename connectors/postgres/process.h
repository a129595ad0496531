#pragma once

#include <sys/types.h>

#include <filesystem>
#include <functional>
#include <map>
#include <string>

#include "base/text.h"

namespace rowcover::postgres {

/// The folder of the newest installed PostgreSQL, or $ROWCOVER_PG_BINDIR. Throws EnvironmentError.
std::filesystem::path findBinaries(const std::string& program);

struct Command {
  Strings words;
  std::filesystem::path log;  ///< Receives its output.
  std::map<std::string, std::string> environment;
  size_t mostBytes = 0;  ///< Of private memory, for it and for each process that it starts; 0 for no limit.
  uid_t user = static_cast<uid_t>(-1);
  gid_t group = static_cast<gid_t>(-1);
};

/// Call these only while the process has one thread.
pid_t spawn(const Command& command);
bool succeeds(const Command& command);

/// A child process that cleans up once this process is done with it or has died, even by SIGKILL: it waits for the
/// end of a pipe. Interrupts wait for it, too. Make one only while the process has one thread.
class Janitor {
 public:
  /// `cleanUp` runs in the child, and gets what was passed to `remember`.
  explicit Janitor(const std::function<void(const Strings&)>& cleanUp);
  ~Janitor();
  Janitor(const Janitor&) = delete;
  Janitor& operator=(const Janitor&) = delete;

  void remember(const std::string& note) const;

 private:
  size_t place_ = 0;
};

/// A new folder that only this user can enter, with a path short enough for a Unix socket.
std::filesystem::path makeTemporaryFolder();

}  // namespace rowcover::postgres
