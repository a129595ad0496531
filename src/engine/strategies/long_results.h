#pragma once

#include "engine/editing/inputs.h"
#include "engine/solving/search.h"

namespace rowcover {

/// Fills a result beyond each LIMIT that no fixture shows so far, with clones of a row and its descendants. The
/// solver's copies have no children, and can't differ in a key that is joined on.
void exceedLimits(Search& search, const Inputs& inputs);

}  // namespace rowcover
