#pragma once

#include "engine/editing/inputs.h"
#include "engine/solving/search.h"

namespace rowcover {

/// Looks on PostgreSQL for the sampled branches that the solver's candidates didn't reach.
void climbToOpenBranches(Search& search, const Inputs& inputs);

}  // namespace rowcover
