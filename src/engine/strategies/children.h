#pragma once

#include "engine/strategies/side_search.h"

namespace rowcover {

/// For each foreign key to rows that the statement deletes or gives a new key: a fixture in which such a row has a
/// child. The child follows, or the statement fails. Each has a search of its own, as the child's table is not the
/// query's.
void addChildFixtures(const SideSearch& search);

}  // namespace rowcover
