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
  /// Without template0 and template1 it has a third of the files, and starts sooner.
  explicit PrivateServer(bool hasTemplates = true);
  ~PrivateServer();
  /// Of the superuser, in the database `postgres`.
  Address address() const;
  /// The connection to `address()` that showed the server to work. Call it once.
  std::unique_ptr<Session> takeFirstSession() { return std::move(firstSession_); }

 private:
  void start();
  void createCluster(const Command& base) const;

  bool hasTemplates_;
  std::filesystem::path folder_;
  std::unique_ptr<Janitor> janitor_;
  pid_t process_ = 0;
  std::unique_ptr<Session> firstSession_;
};

}  // namespace rowcover::postgres
