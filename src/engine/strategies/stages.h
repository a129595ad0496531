#pragma once

#include <span>

#include "engine/editing/tester.h"
#include "engine/solving/search.h"

namespace rowcover {

/// The last of some growing test cases that the referee accepts, stepping back by halves, and its position. It must
/// kill one of `mutants`, if there are any, and the statement must fail on it exactly if it `fails`.
std::pair<size_t, std::optional<Confirmed>> lastAccepted(Search& search, std::span<const World> stages,
                                                         const Mutants& mutants, bool fails);

}  // namespace rowcover
