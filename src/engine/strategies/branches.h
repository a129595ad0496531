#pragma once

#include "engine/solving/search.h"

namespace rowcover {

/// Outcomes that change no result can still occur beside an answer: the second arm of an OR, or a row in a subquery.
void coverRemainingBranches(Search& search);

/// The query's branches, each with its state and, unless it is covered, the reason.
std::vector<Branch> settleBranches(Search& search, const SearchSettings& settings, const Solution& solution);

}  // namespace rowcover
