#pragma once

#include "engine/engine.h"

namespace rowcover {

/// Finds out which goals a stored fixture meets, from its script alone.
class GoalMeter {
 public:
  /// `fresh` is what the engine finds for the subject as it is now.
  GoalMeter(const Subject& subject, const Solution& fresh);

  /// Whether the fixture is the first to take a branch, to kill a mutant or to make a set of conditions true. Sets its
  /// `covers`.
  bool meetsNewGoal(Fixture& fixture);
  /// Counts what the search found a fixture to cover, for where its script alone doesn't show it.
  void takeAsCovered(const std::vector<int>& numbers) { covered_.insert(numbers.begin(), numbers.end()); }
  bool isCovered(int number) const { return covered_.contains(number); }
  /// The fixture's outcome as the referee would store it, or why it would refuse the fixture; nothing if it can't say.
  std::optional<std::variant<Outcome, std::string>> refereesOutcome(const Fixture& fixture);

 private:
  Engine engine_;
  int branchCount_;
  bool listsCoverages_;
  std::set<int> covered_;
  std::set<BranchIds> coverages_;
};

}  // namespace rowcover
