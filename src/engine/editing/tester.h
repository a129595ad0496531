#pragma once

#include "engine/confirmation/runner.h"
#include "engine/editing/edits.h"

namespace rowcover {

/// Rows and parameters under exploration, and how to write them.
struct World {
  CInstance instance;
  GroundingOptions grounding;
};

inline World edited(const World& world, Place place, const Datum& value) {
  return {withValue(world.instance, place, value), world.grounding};
}

/// A test case that is worth a fixture.
struct Discovery {
  std::vector<World> stages;      ///< Each adds to the one before. The referee may refuse the later ones.
  std::vector<Strings> purposes;  ///< For each stage.
  bool fails = false;
};

/// Runs a statement on many test cases, far more cheaply than the referee and with none of its guarantees. Its work is
/// counted rather than timed, so the result is the same on every machine.
class Tester {
 public:
  /// `model` tells which columns vary from run to run.
  Tester(Runner& runner, Database& database, Outcome model, int runsPerPhase)
      : runner_(runner),
        database_(database),
        model_(std::move(model)),
        runsPerPhase_(runsPerPhase),
        runsLeft_(runsPerPhase) {}

  /// Starts a phase with the full number of runs, unless a run has met a limit.
  void renew() { runsLeft_ = runsPerPhase_; }
  /// Of the present phase.
  int runs() const { return runsPerPhase_ - runsLeft_; }
  bool isSpent() const { return runsLeft_ <= 0; }

  /// Loads the test case and keeps it loaded. Nothing if it breaks a constraint, a rule or a limit.
  std::optional<Outcome> run(const World& world);
  std::unique_ptr<Observer> observerOf(const std::string& sql) { return runner_.observerOf(sql); }
  /// Whether another statement does something else than `own` on the loaded test case. Throws SqlError if it is
  /// invalid.
  bool isToldApart(Observer& other, const Outcome& own);
  /// Whether the referee would refuse the loaded test case because a tie or the day decides. Notes in `own` whether its
  /// order is fixed.
  bool isUnsteady(Outcome& own);
  void unload() { trial_.reset(); }

  /// Whether two outcomes of the statement on different rows are there and differ. Unlike `differences` it takes
  /// patterns as text, and says nothing more.
  static bool differ(const std::optional<Outcome>& a, const std::optional<Outcome>& b);

 private:
  Runner& runner_;
  Database& database_;
  Outcome model_;
  std::optional<Trial> trial_;
  Tuple parameters_;
  bool isRelative_ = false;  ///< The loaded times follow the clock.
  int runsPerPhase_;
  int runsLeft_;
};

}  // namespace rowcover
