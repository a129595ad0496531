#pragma once

#include "engine/editing/clones.h"
#include "engine/engine.h"
#include "model/values/inputs.h"

namespace rowcover {

/// Nothing if the test case can't be a fixture.
std::optional<Outcome> steadyOutcome(const TestCase& test, Executor& executor);

/// The test case with a second group of `key`, whose rows have larger values. Nothing if it has no row to start from.
std::optional<TestCase> withSecondGroup(TestCase test, const Input& key, const Inputs& inputs, const Schema& schema);

/// The base with clones: one more row in one table, two more in the next. A join that multiplies rows, and a DISTINCT
/// that hides it, show only then. A statement that groups also gets a second, smaller group.
Stages withClones(const TestCase& base, const Inputs& inputs, Executor& executor);

/// For a statement that picks the first row in some order: the base with two rows that come later, one with smaller and
/// one with larger values in the columns that are shown. Empty if every row shows.
Stages withLosers(const TestCase& base, const Inputs& inputs, Executor& executor);

/// For a recursive statement: the base with two more levels of a table that refers to itself.
Stages withChain(const TestCase& base, const Inputs& inputs, Executor& executor);

/// For a statement that asks whether a row exists: rows that each fail another of the conditions, and none that passes.
Stages withNearMisses(const TestCase& base, const Inputs& inputs, Executor& executor);

// Code has loops, sums and picks that no plan shows. These two are for any code that reads rows.

/// The base with three equal rows where it has one, and with more elements in each list that it is given.
Stages withEqualRows(const TestCase& base, const Inputs& inputs, Executor& executor);
/// The base with four rows that no two columns put in the same order.
Stages withCrossedRows(const TestCase& base, const Inputs& inputs, Executor& executor);

}  // namespace rowcover
