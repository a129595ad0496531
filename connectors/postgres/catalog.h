#pragma once

#include "base/schema.h"
#include "connectors/postgres/session.h"

namespace rowcover::postgres {

/// Reads all of a database's own tables and views, in a few queries however many there are. With `withRows`, also
/// the rows that they hold.
Schema readCatalog(Session& session, bool withRows = true);

}  // namespace rowcover::postgres
