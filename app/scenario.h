#pragma once

#include "engine/engine.h"
#include "io/workload/compile.h"

namespace rowcover {

/// One fixture on which all of a scenario's demands hold. If there is none, the notes name a smallest set of them that
/// is to blame.
Solution solveScenario(const Compiled& scenario, const Query& goal, const PinnedParameters& pinned,
                       const Services& services, const SearchSettings& settings);

}  // namespace rowcover
