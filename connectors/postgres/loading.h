#pragma once

#include "connectors/postgres/session.h"
#include "io/store/manifest.h"
#include "sql/reach.h"

/// What touches a user's own database.
namespace rowcover::postgres {

/// Those of `tables` that hold rows which the schema didn't put there, each with the number of such rows.
std::map<std::string, size_t> occupiedTables(Database& database, const Strings& tables, const Manifest& manifest);

/// Commits a fixture in one transaction, and moves sequences past its ids. Throws InputError if one of `tables`
/// holds other rows; with `replace`, these are deleted, with the rows that refer to them. Returns what was emptied.
std::map<std::string, size_t> commitFixture(Session& session, const Fixture& fixture, const Strings& tables,
                                            const Manifest& manifest, bool replace);

/// Statements after which rolling back also undoes nextval().
/// Throws EnvironmentError if one within `reach` is not the user's.
std::string shieldSequences(Database& database, const Reach& reach);

}  // namespace rowcover::postgres
