#pragma once

#include <filesystem>
#include <string>

namespace rowcover::postgres {

/// $ROWCOVER_CACHE, else rowcover/ in the user's cache folder; empty if there is none.
std::filesystem::path cacheFolder();

// initdb takes ten times as long as a copy, so an empty cluster is kept for each build of the server. So are the last
// few with a schema in them. `contents` tells those apart, and is empty for the empty one.

/// Failing to keep it is no error.
void keepCluster(const std::filesystem::path& data, const std::string& contents);
/// Copies the kept cluster to `data`, with all its databases or only `postgres`. Returns false, and leaves neither, if
/// there is none or any file of it has changed.
bool copyKeptCluster(const std::filesystem::path& data, const std::string& contents, bool withAllDatabases);

}  // namespace rowcover::postgres
