#pragma once

#include <set>

#include "symbolic/encode/universe.h"
#include "symbolic/smt/model.h"

namespace rowcover {

/// The assignments that differ from `start` in one cell, keep the truth of `kept`, and give `watched` truths that are
/// not yet `known`; it adds those. No solver is asked.
std::vector<smt::Assignment> neighbours(Universe& universe, const Terms& kept, const smt::Assignment& start,
                                        const Terms& watched, std::set<std::vector<bool>>& known);

}  // namespace rowcover
