#pragma once

#include <cstddef>

namespace rowcover::tuning {

/// A fixture with more rows that each have a reason of their own is hard to follow.
constexpr size_t kMostNeighboursInFixture = 7;
/// Later solutions seldom reach a condition that the first ones don't.
constexpr size_t kMostSolutionsToVary = 12;
/// Solutions from which a condition is varied. After those, only one that makes it true for the first time is tried.
constexpr int kMostBasesForCondition = 3;
/// How far the conditions whose neighbours PostgreSQL turns down may outnumber the others. Something above them then
/// hides single rows.
constexpr int kMostFailuresToVary = 6;

/// A climb scores thousands of values, and takes about 50 ms.
constexpr size_t kMostClimbs = 12;

/// An edited fixture must stay readable, and each edit loads all of its rows again.
constexpr size_t kMostRowsToEdit = 30;

/// A result that goes beyond a LIMIT repeats these up to 25 times.
constexpr size_t kMostRowsForEachAnswer = 3;

/// The work that a strategy may spend on edits in one turn: about 700 runs of a small statement.
constexpr double kWorkForEdits = 2100;
/// Most inputs that don't matter in the first test cases matter in none.
constexpr double kShareForIdleInputs = 1.0 / 3;
/// A traced run costs about twice as much.
constexpr double kShareForCode = 2;
/// Test cases that hold nothing but boundary values. With these a query gets about two more fixtures.
constexpr size_t kMostPacks = 4;
/// Without rows a fixture is three lines, and the values are all that there is to test.
constexpr size_t kMostPacksWithoutRows = 10;

}  // namespace rowcover::tuning
