#pragma once

#include "base/schema.h"

namespace rowcover {

/// Why the statement has nothing to cover: it only steers the session, or reads only the catalog. Empty if it has.
std::string reasonToSkip(const std::string& sql, const Schema& schema);

}  // namespace rowcover
