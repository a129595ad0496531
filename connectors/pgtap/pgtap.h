#pragma once

#include "execution/steps.h"
#include "model/solution.h"

namespace rowcover::pgtap {

/// A pgTAP script that loads the fixture, runs the steps, checks their results and rolls back.
/// `present` is what they do now, which shows their columns and any further table that they change.
std::string testScript(const Fixture& fixture, const Steps& test, const Outcome& present);

}  // namespace rowcover::pgtap
