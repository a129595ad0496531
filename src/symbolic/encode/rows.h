#pragma once

#include "sql/plan.h"
#include "symbolic/encode/value.h"

namespace rowcover {

/// One row of several, as `choices` say; the last if none holds.
Row chosenRow(const Rows& rows, const Terms& choices);
/// Whether a row with keys `a` sorts strictly before one with keys `b`.
Term precedes(const Values& a, const Values& b, const std::vector<SortKey>& order);
Values valuesOf(const Row& row);

}  // namespace rowcover
