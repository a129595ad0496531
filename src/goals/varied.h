#pragma once

#include "search/search.h"

namespace rowcover {

/// Meets the listed goals that another value in one cell of a solution meets, several in a fixture and without the
/// solver.
void varySolutions(Search& search, const PinnedParameters& pinned);

}  // namespace rowcover
