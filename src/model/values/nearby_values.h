#pragma once

#include "sql/oracle.h"

namespace rowcover {

/// Values of `type` that may satisfy a condition whose parts have the values `parts`: those themselves, their
/// neighbours, and texts, arrays and ranges made of them. If `isWide`, also every day of some years, and the like.
Strings nearbyValues(const Type& type, const std::vector<std::pair<Type, std::string>>& parts, Oracle& oracle,
                     bool isWide);

}  // namespace rowcover
