#pragma once

#include "engine/editing/inputs.h"
#include "engine/editing/tester.h"
#include "model/mutants/slips.h"
#include "sql/oracle.h"

namespace rowcover {

struct SlipFinds {
  std::vector<Discovery> discoveries;
  std::vector<Slip> escaped;
};

/// Finds test cases that kill the mutants which none of `fixtures` does, by changing one cell or adding one clone at a
/// time. The first `baseCount` fixtures have an answer.
SlipFinds huntSlips(const std::vector<World>& fixtures, size_t baseCount, const Inputs& inputs, const Runner& runner,
                    Oracle& oracle, Tester& tester);

}  // namespace rowcover
