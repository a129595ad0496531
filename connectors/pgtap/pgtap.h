#pragma once

#include "cinstance/solution.h"

namespace rowcover::pgtap {

/// A pgTAP script that loads the fixture, runs `sql` as `role` (if given), checks the result and rolls back.
std::string testScript(const Fixture& fixture, const std::string& sql, const std::string& role);

}  // namespace rowcover::pgtap
