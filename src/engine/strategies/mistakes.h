#pragma once

#include "engine/solving/search.h"

namespace rowcover {

/// For each mistake, a database on which it gives another result than the query.
std::vector<Goal> mistakeGoals(Search& search);

}  // namespace rowcover
