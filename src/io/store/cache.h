#pragma once

#include <optional>

#include "io/store/manifest.h"
#include "sql/reach.h"

namespace rowcover {

/// Solved queries, by content. An entry is written whole or not at all, and one that fails its checksum is ignored,
/// so several runs can share the folder. No failure here is an error.
class Cache {
 public:
  /// An empty `folder` turns it off.
  Cache(std::filesystem::path folder, const Schema& schema);

  /// `key` holds everything about the query and the settings. The program and the schema are checked here, but for the
  /// tables beyond `reach`.
  std::optional<QueryRecord> find(const std::string& key, const Reach& reach) const;
  void keep(const std::string& key, const Reach& reach, const QueryRecord& record) const;

 private:
  std::filesystem::path fileFor(const std::string& key) const;
  std::string stateOf(const Reach& reach) const;

  std::filesystem::path folder_;
  const Schema& schema_;
  std::string prefix_;
};

}  // namespace rowcover
