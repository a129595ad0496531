#pragma once

#include "symbolic/smt/solver.h"

namespace rowcover::smt {

/// Flags of which few should be true, such as the presences of row slots.
struct FlagCounter {
  explicit FlagCounter(Terms own);
  int countIn(const Assignment& assignment) const;
  Term atMost(int count) const { return bounds[std::min<size_t>(count, flags.size())]; }

  Terms flags;
  Terms bounds;  ///< By count.
};

struct FewestOptions {
  int fewest = 0;       ///< No model has fewer.
  bool minimal = true;  ///< Spend a full check, not just a little work, on each attempt to shrink the model.
  double share = 1;     ///< The part of the usual work that the goal is worth.
  Term preferred;       ///< A formula to meet as well, unless no model is found that does. Not with `fewest`.
  Terms hints;          ///< Values that are likely to be part of a model, for when the solver gives up without them.
  Terms wishes;         ///< Formulas to meet as well, as far as a few more flags allow.
};

/// What the solver came up with.
struct SolverResult {
  Answer answer = Answer::Unknown;
  Assignment assignment;
  Terms holding;  ///< What the solver requires, the goal, and whatever else was met.
};

/// A model of `goal` with the fewest of the counter's flags. `required` is all that the solver already has. It makes no
/// terms, so any thread may run it.
SolverResult solveWithFewest(Solver& solver, const Terms& required, Term goal, const FlagCounter& counter,
                             const FewestOptions& options);

}  // namespace rowcover::smt
