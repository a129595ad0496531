#pragma once

#include <deque>

#include "base/stopwatch.h"
#include "engine/solving/branch_states.h"
#include "engine/solving/goal.h"

namespace rowcover {

/// A goal on the query's list, which any candidate may meet on its way, and how it has fared.
struct ListedGoal {
  Goal goal;
  bool isMet = false;
  bool isImpossible = false;
  int setbacks = 0;
  std::optional<Shape> tooHardAt;  ///< Where it first failed in a way that a second try may mend.
};

/// What one search has found: its confirmed candidates, and the goals and branches that they take care of.
class Ledger {
 public:
  Ledger(const Query& query, CandidateFinder& finder, std::set<GoalKind> wanted)
      : branches(query, finder), wanted_(std::move(wanted)) {}

  /// Whether the user asked for such fixtures.
  bool isWanted(const Goal& goal) const { return wanted_.contains(goal.kind); }
  void keep(Confirmed found);
  bool hasAnswer() const;
  /// Whether a listed goal needs no more search.
  bool isSettled(size_t number) const;
  Term formulaOf(size_t number, Encoding& encoding) const;
  /// The listed goals that pass `filter`, that the candidate's model meets, and that PostgreSQL wasn't yet asked about.
  static std::vector<size_t> likelyMet(const Encoding& encoding, Confirmed& found,
                                       const std::function<bool(size_t)>& filter);
  std::vector<size_t> likelyMetAndOpen(const Encoding& encoding, Confirmed& found) const;
  Mutants mutantsOf(const std::vector<size_t>& numbers) const;
  /// Books those of the `asked` goals that the candidate's verdict meets. Returns whether that is all of them.
  bool credit(Confirmed& found, const std::vector<size_t>& asked);

  std::vector<ListedGoal> goals;
  std::deque<Confirmed> confirmed;
  BranchStates branches;
  int failedAttempts = 0;  ///< At listed goals: refuted, or too hard for the solver.
  double secondsToFirst = 0;

 private:
  std::set<GoalKind> wanted_;
  Stopwatch stopwatch_;
};

}  // namespace rowcover
