#pragma once

#include "engine/confirmation/checks.h"
#include "engine/confirmation/verdict.h"
#include "engine/editing/clones.h"
#include "engine/editing/shown_values.h"

namespace rowcover {

ChangedRows rowsChangedIn(const CInstance& neighbour, const CInstance& base);

struct NeighbourOptions {
  bool isKeptOut = false;  ///< Its rows must leave the result as it is.
  bool hasLowerKey = false;
};
/// A base test case, and beside its rows others that differ from them in one cell.
struct MergedCase {
  std::vector<TestCase> stages;  ///< The base, and the test case after each neighbour.
  Mutants killed;
  std::optional<Tuples> result;  ///< On the last stage, once it is known.
};

/// Puts neighbours of one base side by side, so that one fixture shows what each would show alone.
class Merger {
 public:
  /// `model` tells which columns vary from run to run.
  Merger(Executor& executor, const ShownValues& shown, Outcome model)
      : executor_(executor), shown_(shown), model_{.outcome = std::move(model)} {}
  /// Adds clones of some of the base's rows, if the test case then kills some of `mutants` and all that it did. Returns
  /// whether they were added.
  bool add(MergedCase& merged, const ChangedRows& changed, const Mutants& mutants, NeighbourOptions options);

 private:
  /// How the clones are told from the base's rows in the result: not at all, in the nearest row, or in all.
  struct Way {
    std::optional<ShownValues::Side> side;
    bool inAllRows = false;
  };

  /// Nothing if the test case can't be loaded or breaks a rule, the query fails on it, or a tie decides.
  std::optional<Tuples> resultOn(const TestCase& test);

  Datum clock() const { return executor_.subject.traits().readsClock ? kClocks[0] : Datum(); }

  Executor& executor_;
  const ShownValues& shown_;
  Verdict model_;
  /// The one that worked last comes first, but never before one that adds fewer rows on its side.
  std::vector<Way> ways_{{},
                         {ShownValues::Side::Lower},
                         {ShownValues::Side::Lower, true},
                         {ShownValues::Side::Higher},
                         {ShownValues::Side::Higher, true}};
};

}  // namespace rowcover
