#pragma once

#include "exploration/inputs.h"
#include "exploration/tester.h"
#include "sql/oracle.h"

namespace rowcover {

/// Gives each input its awkward values, many to a world, each where it reaches the outcome. `bases` are worlds with an
/// answer. A value on which the statement raises an error gets a world of its own.
std::vector<Discovery> packAwkwardValues(const std::vector<World>& bases, const Inputs& inputs, const Runner& runner,
                                         Oracle& oracle, Tester& tester);

}  // namespace rowcover
