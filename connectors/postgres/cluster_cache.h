#pragma once

#include <filesystem>

namespace rowcover::postgres {

/// $ROWCOVER_CACHE, else rowcover/ in the user's cache folder; empty if there is none.
std::filesystem::path cacheFolder();

// initdb takes ten times as long as a copy, so an empty cluster is kept for each build of the server.

/// Failing to keep it is no error.
void keepCluster(const std::filesystem::path& data);
/// Copies the kept cluster to `data`. Returns false, and leaves neither, if there is none or any file of it has
/// changed.
bool copyKeptCluster(const std::filesystem::path& data, bool withTemplates);

}  // namespace rowcover::postgres
