#pragma once

#include <filesystem>

#include "base/text.h"

namespace rowcover {

/// Where a project keeps its SQL. Paths begin with the folder that was searched.
struct Discovered {
  Strings schema;  ///< Files and folders.
  std::string schemaReason;
  Strings queries;  ///< Globs.
  std::string queriesReason;
};

/// Goes by the configuration of sqlc and PgTyped, the usual places of migration tools, and the headers in .sql files.
Discovered discover(const std::filesystem::path& root);

}  // namespace rowcover
