#pragma once

#include "search/search.h"

namespace rowcover {

/// Adds the fixtures that come of editing the confirmed ones: awkward values, twins, and those that catch slips.
void explore(Search& search, const PinnedParameters& pinned);

}  // namespace rowcover
