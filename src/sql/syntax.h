#pragma once

#include <string>

#include "base/database.h"

namespace rowcover {

/// Throws QueryError if rowcover's parser refuses the statement, and says so if the parser's age is the cause.
void checkSyntax(const std::string& sql, Database& database);

}  // namespace rowcover
