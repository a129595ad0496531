#pragma once

#include "exploration/inputs.h"
#include "mistakes/slips.h"
#include "search/search.h"

namespace rowcover {

/// Adds fixtures with awkward values and rows, by editing those that have an answer. Returns false if there is none.
bool exploreValues(Search& search, const Inputs& inputs);
/// Adds fixtures that catch the slips which the others miss. Returns the slips that still escape.
std::vector<Slip> exploreSlips(Search& search, const Inputs& inputs);

}  // namespace rowcover
