#pragma once

#include "coverage/branches.h"

namespace rowcover {

/// Adds an `unknown` branch for each piece of code that the query runs and whose conditions are not among its leaves,
/// so that it can't hide behind a full coverage.
void addUnseenCode(const Query& query, const Schema& schema, std::vector<Branch>& branches);

}  // namespace rowcover
