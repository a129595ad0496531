#pragma once

#include "engine/solving/search.h"

namespace rowcover {

/// The universal c-solution: one smallest database for each set of leaves that can be true together. What the
/// enumeration shows about bounds and caps goes into `solution`.
void findSolutions(Search& search, const SearchSettings& settings, Solution& solution);

/// Only one smallest database with an answer. Returns whether there is one.
bool findFirstSolution(Search& search, const SearchSettings& settings, Solution& solution);

}  // namespace rowcover
