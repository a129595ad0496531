#pragma once

#include "engine/editing/clones.h"
#include "engine/engine.h"
#include "model/values/inputs.h"
#include "sql/oracle.h"

namespace rowcover {

/// Gives each of the `wanted` inputs its boundary values, many to a test case, each where it reaches the outcome.
/// `bases` have an answer. A value on which the statement raises an error gets a test case of its own.
std::vector<Stages> packBoundaryValues(const std::vector<TestCase>& bases, const Inputs& inputs,
                                       std::vector<const Input*> wanted, size_t mostPacks, Executor& executor,
                                       BoundaryProgress& packed);

}  // namespace rowcover
