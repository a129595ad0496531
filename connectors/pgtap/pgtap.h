#pragma once

#include "model/solution.h"

namespace rowcover::pgtap {

/// A pgTAP script that loads the fixture, runs `sql` as `role` (if given), checks the result and rolls back.
/// `present` is what `sql` does now, which shows its columns and any further table that it changes.
std::string testScript(const Fixture& fixture, const std::string& sql, const std::string& role, const Outcome& present);

}  // namespace rowcover::pgtap
