#pragma once

#include "io/workload/workload.h"

namespace rowcover {

/// The queries of a .sql file: its sections, under the headers of sqlc, goyesql, aiosql, HugSQL or PgTyped; or else its
/// statements, named after the file.
std::vector<QuerySpec> queriesInFile(const std::filesystem::path& file);
/// Whether the text has such a header.
bool hasQueryHeaders(const std::string& text);
/// Where queries of different files have one name, puts as much of their paths before it as tells them apart.
void scopeNames(std::vector<QuerySpec>& queries);

}  // namespace rowcover
