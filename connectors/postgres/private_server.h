#pragma once

#include <filesystem>
#include <memory>

#include "connectors/postgres/process.h"
#include "connectors/postgres/session.h"

namespace rowcover::postgres {

/// A server in a temporary folder, reached only through a Unix socket there. It goes when this object or the
/// process does.
class PrivateServer {
 public:
  /// With only the database `postgres` it has a third of the files, and starts sooner. It starts as it was kept under
  /// the name `contents`, if it was.
  explicit PrivateServer(bool hasAllDatabases = true, std::string contents = "");
  ~PrivateServer();
  /// Of the superuser, in the database `postgres`.
  Address address() const;
  /// The connection to `address()` that showed the server to work. Call it once.
  std::unique_ptr<Session> takeFirstSession() { return std::move(firstSession_); }

  bool hasKeptContents() const { return hasKeptContents_; }
  /// For later runs. No transaction may be open.
  void keepContents() const;

 private:
  void start();
  void createCluster(const Command& base);

  bool hasAllDatabases_;
  std::string contents_;
  bool hasKeptContents_ = false;
  std::filesystem::path folder_;
  std::unique_ptr<Janitor> janitor_;
  pid_t process_ = 0;
  std::unique_ptr<Session> firstSession_;
};

}  // namespace rowcover::postgres
