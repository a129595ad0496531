#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "cinstance/solution.h"

namespace rowcover {

struct QueryRecord {
  std::string name;
  Solution solution;
  std::string error;    ///< Why the query could not be handled.
  std::string skipped;  ///< Why it has nothing to cover.
};

/// The rows that the schema itself puts in a table, so that `load` can tell them from a user's.
struct SeededRows {
  size_t count = 0;
  Strings keyColumns;  ///< Empty if the table has no key.
  Tuples keys;
};

/// A fixture folder. Each fixture's `script` is the whole of its file.
struct Manifest {
  std::vector<QueryRecord> queries;
  std::map<std::string, SeededRows> seeded;

  const QueryRecord* find(const std::string& name) const;
};

inline constexpr const char* kManifestFile = "manifest.json";

/// Every file of the folder, by relative path.
using Files = std::map<std::string, std::string>;

Files filesOf(const Manifest& manifest);
/// `read` gives a file's content. Throws InputError, which begins with `where`.
Manifest parseManifest(const std::string& where, const std::function<std::string(const std::string&)>& read);
Manifest readManifest(const std::filesystem::path& folder);

/// Gives each fixture its file name, and its script the opening comment.
void labelFixtures(QueryRecord& record, const Strings& parameterNames);

}  // namespace rowcover
