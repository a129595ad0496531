#pragma once

#include "engine/solving/search.h"

namespace rowcover {

/// Takes the ledger's goals up the ladder, in rounds of growing shapes, until each is met or given up.
void meetListedGoals(Search& search);

}  // namespace rowcover
