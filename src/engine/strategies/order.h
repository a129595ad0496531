#pragma once

#include "engine/solving/search.h"

namespace rowcover {

/// For an ordered result: rows that are stored against that order, so that it can't come about without ORDER BY.
std::vector<Goal> orderGoals(Search& search);

}  // namespace rowcover
