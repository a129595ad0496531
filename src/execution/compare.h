#pragma once

#include "execution/outcome.h"

namespace rowcover {

/// The one comparison of outcomes: a line for each way in which `actual` is not as expected.
Strings differences(const Outcome& expected, const Outcome& actual);

/// The same between two statements, whose result columns may have other names and types, and whose rows another order.
Strings differencesBetweenStatements(Outcome reference, const Outcome& other);

}  // namespace rowcover
