#pragma once

#include "engine/editing/inputs.h"
#include "engine/editing/tester.h"
#include "sql/oracle.h"

namespace rowcover {

/// What one packing leaves to the next, which has other bases.
struct Packed {
  std::set<Origin> idle;                           ///< Inputs that mattered in no base.
  std::set<std::pair<Origin, std::string>> tried;  ///< Boundary values, by what they are.
  size_t packs = 0;
  std::set<std::string> failures;  ///< SQLSTATEs.
};

/// Gives each input its boundary values, many to a test case, each where it reaches the outcome. `bases` are test cases
/// with an answer. A value on which the statement raises an error gets a test case of its own. Only inputs that pass
/// `isWanted` get any.
std::vector<Discovery> packBoundaryValues(const std::vector<World>& bases, const Inputs& inputs, const Runner& runner,
                                          Oracle& oracle, Tester& tester,
                                          const std::function<bool(const Input&)>& isWanted, Packed& packed);

}  // namespace rowcover
