#pragma once

#include "values/hints.h"

namespace rowcover {

/// JSON documents that have, and lack, what the query looks for, in every combination up to a limit.
Strings jsonCandidates(const Hints& hints);

}  // namespace rowcover
