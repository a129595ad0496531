#pragma once

#include "engine/editing/inputs.h"
#include "engine/editing/tester.h"

namespace rowcover {

/// The test case with a second group of `key`, whose rows have larger values. Nothing if it has no row to start from.
std::optional<World> withSecondGroup(World world, const Input& key, const Inputs& inputs, const Schema& schema);

/// The base with clones: one more row in one table, two more in the next. A join that multiplies rows, and a DISTINCT
/// that hides it, show only then. A statement that groups also gets a second, smaller group.
Discovery withClones(const World& base, const Inputs& inputs, const Schema& schema, Tester& tester);

/// For a statement that picks the first row in some order: the base with two rows that come later, one with smaller and
/// one with larger values in the columns that are shown. Empty if every row shows.
Discovery withLosers(const World& base, const Inputs& inputs, const Schema& schema, Tester& tester);

/// For a recursive statement: the base with two more levels of a table that refers to itself.
Discovery withChain(const World& base, const Inputs& inputs, const Schema& schema, Tester& tester);

}  // namespace rowcover
