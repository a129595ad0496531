#pragma once

#include "model/instance.h"

namespace rowcover {

/// Adds the rows of `part` to `whole`, with new values for the keys and joined cells that its conditions leave free,
/// so that they neither clash nor join with the rows that are there. Returns its parameters, changed to match.
std::vector<Entry> addDisjointly(CInstance& whole, const CInstance& part);

}  // namespace rowcover
