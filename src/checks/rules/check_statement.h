#pragma once

#include "engine/breeding/subject.h"
#include "model/solution.h"

namespace rowcover {

/// Looks for bugs in a statement and in the code that it runs, without any expectation.
std::vector<Finding> checkStatement(const routine::Subject& subject, const std::map<int, Datum>& pinned,
                                    const SearchSettings& settings);

}  // namespace rowcover
