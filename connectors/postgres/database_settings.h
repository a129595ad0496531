#pragma once

#include <map>
#include <string>

#include "connectors/postgres/session.h"

namespace rowcover::postgres {

/// What `ALTER DATABASE ... SET` has stored. Only later connections get it, and a copy of the database doesn't.
using DatabaseSettings = std::map<std::string, std::string>;

DatabaseSettings readDatabaseSettings(Session& session);

/// Stores them for the database at `address`.
void writeDatabaseSettings(const Address& address, const DatabaseSettings& settings);

}  // namespace rowcover::postgres
