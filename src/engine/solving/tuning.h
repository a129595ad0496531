#pragma once

#include <cstddef>
#include <cstdint>

namespace rowcover::tuning {

// Shares of the work that one solver call may usually take. Most of the solver's time goes into goals that have no
// model, so a goal gets the less, the less is at stake and the less likely a model is.

/// The goal covers no branch that is still open, so a failure costs only a mutant that goes unkilled.
constexpr double kShareWithoutBranch = 0.08;
constexpr double kShareOfLongShotWithoutBranch = 0.04;
/// The goal had no model among fewer rows, and most such goals have none among more.
constexpr double kShareOfLongShot = 0.15;
/// The goal would cover an open branch, which gets a goal of its own afterwards.
constexpr double kShareWithBranch = 0.3;
/// The solver gave up on the goal before, and every other goal has had its turn.
constexpr double kShareOfRetry = 0.5;
constexpr double kShareOfRetryWithoutBranch = 0.25;
/// A bound only rewords "unknown", so its proof must be quick.
constexpr double kShareOfBoundProof = 0.2;

/// Proofs come after the search, and get this part of its `timeout` on top.
constexpr double kShareOfTimeForProofs = 0.2;

/// Candidates for a goal until the query has a fixture. Without one, the query fails.
constexpr int kTriesForFirstFixture = 4;
/// Candidates for a goal afterwards: the second has other values and a more exact encoding, and a third seldom differs.
constexpr int kTriesForLaterFixtures = 2;
/// How many more row combinations a second try lists, as those left out may be why PostgreSQL disagreed.
constexpr size_t kWideningOfSecondTry = 4;
/// Refuted candidates after which a query is given up: the model then misses something that every fixture needs.
constexpr int kMostRefutations = 150;
/// An error that so many candidates have met, with all their different values, does not depend on those.
constexpr int kMostOfOneError = 10;
/// Candidates on which the statement runs into a limit, each of which may have taken the whole statement_timeout.
constexpr int kMostRunsIntoLimit = 3;
/// A listed goal skips the larger shapes after two refutations, or once the solver has given up, which counts twice.
constexpr int kMostSetbacks = 2;
/// What keeps a query from having any fixture so far mostly keeps its other goals from having one, too.
constexpr int kMostFailuresWithoutFixture = 40;

/// The counted work that must lie ahead for each worker, to pay for its context.
constexpr uint64_t kWorkPerWorker = 1'000'000;
/// On top of that, a worker must save this many times what it takes to read the query.
constexpr uint64_t kReadingsPerWorker = 4;
/// Each reads the whole query again, and one thread has PostgreSQL judge what all of them find.
constexpr uint64_t kMostWorkers = 2;

/// Mutants that are tried on all fixtures before the next ones are. The server keeps only so many plans of a large
/// query.
constexpr size_t kMutantsInBatch = 40;

}  // namespace rowcover::tuning
