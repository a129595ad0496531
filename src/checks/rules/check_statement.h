#pragma once

#include "engine/subject.h"
#include "model/solution.h"

namespace rowcover {

/// Looks for bugs in a statement and in the code that it runs, without any expectation.
std::vector<Finding> checkStatement(const Subject& subject, const SearchSettings& settings);

}  // namespace rowcover
