#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "execution/steps.h"
#include "model/solution.h"

namespace rowcover {

struct QueryRecord {
  std::string name;
  Solution solution;
  std::string error;    ///< Why the query could not be handled.
  std::string skipped;  ///< Why it has nothing to cover.
  std::vector<Finding> findings;
  std::string stamp;        ///< Of all that the fixtures were made for, and of the fixtures, whatever their layout.
  std::string layoutStamp;  ///< Of the texts that the branches' positions refer to.
  std::string sql;          ///< With numbered parameters.
  std::string role;
  std::vector<Step> steps;  ///< Of a sequence, whose `sql` has a statement for each.
};

/// The rows that the schema itself puts in a table, so that `load` can tell them from a user's.
struct SeededRows {
  size_t count = 0;
  Strings keyColumns;  ///< Empty if the table has no key.
  Tuples keys;
};

/// A fixture folder.
struct Manifest {
  std::vector<QueryRecord> queries;
  std::map<std::string, SeededRows> seeded;
  bool isIndex = true;  ///< False for a folder of release 0.1, whose files don't hold their results.

  const QueryRecord* find(const std::string& name) const;
};

inline constexpr const char* kManifestFile = "manifest.json";

std::string printManifest(const Manifest& manifest);
/// Its fixtures have no scripts. Throws InputError, which begins with `where`.
Manifest parseManifest(const std::string& where, const std::string& text);
/// Whether two manifests differ in no more than positions, and what else a change of layout moves.
bool saySame(const std::string& first, const std::string& second);

}  // namespace rowcover
