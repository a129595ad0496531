#pragma once

#include "engine/strategies/side_search.h"
#include "model/mutants/slips.h"

namespace rowcover {

/// For each assignment whose loss no fixture shows, a fixture in which it changes its column. A constraint may tie the
/// column to others, so that no edit of one cell gets there.
void addAssignmentFixtures(const SideSearch& search, const std::vector<Slip>& escaped);

}  // namespace rowcover
