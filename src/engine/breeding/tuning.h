#pragma once

#include <cstddef>

namespace rowcover::routine::tuning {

/// The counted work that a search may take for each mutant, of which most take a fifth; and the least and the most for
/// a statement, which are about 1.5 and 12 seconds.
constexpr double kWorkForMutant = 500;
constexpr double kLeastWork = 15'000;
constexpr double kMostWork = 120'000;
/// A phase ends once it has gone without a find for as long as all its finds took, and for this much at least.
constexpr double kLeastPatience = 3'000;
/// Until the statement has an answer, it is so many times as much.
constexpr double kPatienceForAnswer = 3;
/// The part of the work that may go into reaching steps and outcomes before any mutant is tried.
constexpr double kShareOfReachingOut = 0.35;
/// New test cases for each mutant and each outcome. Nine in ten that are ever met are met within a third of these.
constexpr int kTriesForMutant = 40;
/// The first tries add a near miss to each of the best samples, which is the likeliest way to show a lost condition.
constexpr int kNearMissesForMutant = 4;
/// All mutants in a step depend on reaching it.
constexpr int kFactorForStep = 3;
/// By then chance has reached the steps that are easy to reach.
constexpr int kRoundsBeforeSweep = 8;
/// Without an answer there is no fixture to speak of.
constexpr int kTriesForAnswer = 200;
/// Mutants of a kind that is often equivalent get fewer tries.
constexpr double kShareIfOftenEquivalent = 0.25;
/// The statement, and what it calls or fires itself.
constexpr int kDepthOfOwnCode = 1;
/// Deeper code is harder to steer from here, and often has a statement of its own.
constexpr double kShareOfDeepCode = 0.5;
/// A mutant is also tried on test cases that were made for others, where its step does something new, but only so
/// often.
constexpr size_t kSituationsForMutant = 10;
/// Rows that were undone slow every scan down until they are cleared away.
constexpr size_t kLoadsBetweenVacuums = 300;
/// About 80 lines of PL/pgSQL. A routine with more than twice as many steps and conditions is searched in sections.
constexpr size_t kSitesInSection = 100;
/// Of the conditions around a section's step.
constexpr size_t kMostGuardsTraced = 20;
/// The first cases get furthest, so they are the ones to try on each later section.
constexpr size_t kCasesReplayedInSection = 8;
/// Each takes an engine of its own. In a routine with more, the others get one only for a branch that is still open.
constexpr size_t kMostOwnStatements = 12;
/// Of a query's solver work. Breeding takes over where the solver gives up, so more buys time and hardly any branches.
constexpr double kShareOfInnerStatement = 0.25;
/// Each may have taken the whole timeout.
constexpr int kMostRunsIntoLimit = 5;

}  // namespace rowcover::routine::tuning
