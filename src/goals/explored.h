#pragma once

#include "mistakes/slips.h"
#include "search/search.h"

namespace rowcover {

/// Adds the fixtures that come of editing the confirmed ones: awkward values, twins, and those that catch slips.
/// Returns the slips that none catches.
std::vector<Slip> explore(Search& search, const PinnedParameters& pinned);

}  // namespace rowcover
