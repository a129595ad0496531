#pragma once

#include <string>

#include "base/database.h"

namespace rowcover {

/// Throws QueryError if PostgreSQL refuses the statement.
/// Those of the `declared` types that are known stand, and PostgreSQL infers the others.
std::vector<Type> parameterTypes(const std::string& sql, Database& database, const std::vector<Type>& declared = {});
/// Many drivers send a type with each value, so their statements leave some open, as in `$1 IS NULL`. This casts those
/// to the type that they have elsewhere, or else to text.
std::string withTypedParameters(std::string sql, Database& database);

}  // namespace rowcover
