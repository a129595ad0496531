#pragma once

#include <deque>

#include "base/stopwatch.h"
#include "engine/branch_states.h"
#include "engine/goal.h"

namespace rowcover {

/// A goal on the subject's list, which any test case may meet on its way, and how it has fared.
struct ListedGoal {
  Goal goal;
  bool isMet = false;
  bool isImpossible = false;
  int setbacks = 0;
  std::optional<Shape> tooHardAt;  ///< Where it first failed in a way that a second try may mend.
};

/// Which boundary values have had their try, so that a later turn on other test cases takes only the rest.
struct BoundaryProgress {
  std::set<const Confirmed*> bases;
  bool isDone = false;    ///< The subject is one statement in a routine, whose own engine has tried them all.
  bool hadRows = false;   ///< Some base so far had rows to put values in.
  std::set<Origin> idle;  ///< Inputs that mattered in no base.
  std::set<std::pair<Origin, std::string>> tried;  ///< The values, by their description.
  std::set<const Table*> cloned;                   ///< Tables whose rows were cloned.
  size_t packs = 0;
  std::set<std::string> failures;  ///< SQLSTATEs.
};

/// What the engine has found: the confirmed test cases, and the goals and branches that they take care of.
class Ledger {
 public:
  Ledger(const Query* query, std::set<GoalKind> wanted) : branches(query), wanted_(std::move(wanted)) {}

  /// Whether the user asked for such fixtures.
  bool isWanted(const Goal& goal) const { return wanted_.contains(goal.kind); }
  /// Returns the goal's number, unless the user has not asked for it.
  std::optional<size_t> list(Goal goal);
  std::optional<size_t> list(Mutant mutant);
  void keep(Confirmed found);
  bool hasAnswer() const;
  /// The small test cases with an answer, for strategies that edit one. Those that take the most branches come first.
  std::vector<const Confirmed*> bases() const;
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
  BoundaryProgress boundaries;
  int failedAttempts = 0;  ///< At listed goals: refuted, or too hard for the solver.
  double secondsToFirst = 0;

 private:
  std::set<GoalKind> wanted_;
  Stopwatch stopwatch_;
};

}  // namespace rowcover
