#pragma once

#include "engine/engine.h"

namespace rowcover {

/// One way to propose test cases.
struct Strategy {
  const char* name;
  bool (*isReady)(Engine&);  ///< Whether the ledger has something for it to work on.
  void (*propose)(Engine&);
  size_t mostTurns = 1;
};

/// The next turn goes to the first of these that is ready.
std::span<const Strategy> strategies();

/// Lists the mutants of the bound query's plan, and the loss of its ORDER BY, as goals.
void listQueryGoals(Engine& engine);
/// For an ordered result: rows that are stored against that order, so that it can't come about without ORDER BY.
std::optional<Goal> orderGoalOf(const Query& query);

// solving/: Z3 proposes.

/// The universal c-solution: one smallest database for each set of conditions that can be true together.
void findSolutions(Engine& engine);
/// Only one smallest database with an answer. Returns whether there is one.
bool findFirstSolution(Engine& engine);
/// Asks for each open goal on databases of growing size, until it is met or given up.
void solveListedGoals(Engine& engine);
/// Flags the test cases whose branches and goals the others take care of.
void dropRedundantCases(Engine& engine);
/// Outcomes that change no result can still occur beside an answer: the second arm of an OR, or a row in a subquery.
void coverRemainingBranches(Engine& engine);
/// For each foreign key to rows that the statement deletes or gives a new key: such a row with a child. The child
/// follows, or the statement fails.
void addChildren(Engine& engine);
/// For each assignment whose loss no test case shows: a row in which it changes its column. A constraint may tie that
/// column to others, so that no edit of one cell gets there.
void changeAssignedColumns(Engine& engine);
/// Adds a test case that meets `goal`, and on which `witness` has a row. It takes a solver of its own, as the witness
/// reads what the query doesn't. Returns whether there is one.
bool solveWithWitness(Engine& engine, const Query& witness, Goal goal);

// editing/: small changes to confirmed test cases, which PostgreSQL runs.

/// Meets goals by changing one cell of a solution.
void tryNeighbours(Engine& engine);
/// Where one goal of a condition needed the solver, its others are mostly one cell away from that test case.
void tryNeighboursOf(Confirmed& found, Encoding& encoding, Engine& engine);
/// Adds cloned rows, and gives each input its boundary values. A second turn takes the test cases that have come
/// since, for the inputs that didn't matter before: a sort key doesn't in a single row.
void tryBoundaryValues(Engine& engine);
bool hasBasesForBoundaryValues(Engine& engine);
/// The same for the inputs that only the code reads.
void tryBoundaryValuesInCode(Engine& engine);
/// Fills a result beyond each LIMIT that no test case shows so far, with clones of a row and its descendants. The
/// solver's copies have no children, and can't differ in a key that is joined on.
void exceedLimits(Engine& engine);
/// Scores thousands of values on PostgreSQL, for the conditions that the solver only samples.
void climbToOpenBranches(Engine& engine);
/// Kills the mutants of the statement's text by changing one cell or cloning one row at a time.
void trySingleEdits(Engine& engine);

}  // namespace rowcover
