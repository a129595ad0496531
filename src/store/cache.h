#pragma once

#include <optional>

#include "store/manifest.h"

namespace rowcover {

/// Solved queries, by content. An entry is written whole or not at all, and one that fails its checksum is ignored,
/// so several runs can share the folder. No failure here is an error.
class Cache {
 public:
  /// An empty `folder` turns it off.
  Cache(std::filesystem::path folder, const Schema& schema);

  /// `key` holds everything about the query and the settings. The program and the tables that the query touches
  /// are checked here.
  std::optional<QueryRecord> find(const std::string& key) const;
  void keep(const std::string& key, const QueryRecord& record) const;

 private:
  std::filesystem::path fileFor(const std::string& key) const;
  std::string stateOf(const Strings& tables) const;

  std::filesystem::path folder_;
  std::map<std::string, const Table*> tables_;
  std::string prefix_;
};

}  // namespace rowcover
