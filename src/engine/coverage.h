#pragma once

#include "engine/engine.h"

// Turns the engine's ledger into fixtures and the states of branches.
namespace rowcover {

/// Only its rows, its outcome and the purpose of its own goal.
Fixture bareFixtureOf(const Confirmed& found);
/// With the branches that it covers, and the purposes of the goals that it meets.
Fixture fixtureOf(Engine& engine, Confirmed& found);
/// By their numbers.
std::vector<int> branchesCoveredBy(const Confirmed& found, Engine& engine);
/// Looks for proofs about the branches that are still open, and gives each of the others a reason.
Solution solutionOf(Engine& engine);

}  // namespace rowcover
