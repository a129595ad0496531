#pragma once

#include <variant>

#include "engine/breeding/tracer.h"
#include "engine/confirmation/referee.h"
#include "model/solution.h"

namespace rowcover {

/// Finds out which goals a fixture that is there already meets, from its script alone.
class GoalMeter {
 public:
  /// `fresh` is what the search finds for the statement as it is now.
  GoalMeter(const routine::Subject& subject, const Solution& fresh);

  /// The goals that the fixture is the first to meet: branches, mutants, mutants, and sets of true conditions. Sets its
  /// `covers`.
  std::set<std::string> meet(Fixture& fixture);
  /// Counts what the search found the fixture to cover, for where its script alone doesn't show it.
  void takeAsCovered(const std::vector<int>& ids);
  bool isCovered(int id) const { return met_.contains(fmt::format("branch {}", id)); }
  /// The fixture's outcome as the referee would store it, or why it would refuse the fixture; nothing if it can't say.
  std::optional<std::variant<Outcome, std::string>> refereesOutcome(const Fixture& fixture);

 private:
  /// Gives every instance the same rows.
  struct ScriptGrounder : Grounder {
    GroundInstance ground(const CInstance& instance, const GroundingOptions& options) override;
    std::string script;
  };

  std::variant<Verdict, Refutation> judge(const Fixture& fixture, const Mutants& mutants);
  void readOwnGoals(Fixture& fixture, std::set<std::string>& goals);
  void readSlips(Fixture& fixture, std::set<std::string>& goals);
  void cover(int site, Truth truth, Fixture& fixture) const;

  const routine::Subject& subject_;
  std::vector<Branch> branches_;
  bool listsCoverages_;
  ScriptGrounder grounder_;
  Services services_;
  std::optional<Query> query_;
  std::vector<Mutant> mutants_;
  std::optional<Referee> referee_;
  std::vector<routine::Slip> slips_;
  Repeater repeater_;
  routine::Tracer tracer_;
  std::set<std::string> met_;
};

}  // namespace rowcover
