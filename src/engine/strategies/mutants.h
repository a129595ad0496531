#pragma once

#include "engine/solving/search.h"

namespace rowcover {

/// For each mutant, a database on which it gives another result than the query.
std::vector<Goal> mutantGoals(Search& search);

}  // namespace rowcover
