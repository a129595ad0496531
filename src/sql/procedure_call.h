#pragma once

#include <string>

#include "base/database.h"

namespace rowcover {

/// A SELECT whose parameters have the types that they have in a CALL, which PREPARE doesn't take. Throws QueryError if
/// there is no such procedure.
std::string selectLikeCall(const std::string& call, Database& database);

}  // namespace rowcover
