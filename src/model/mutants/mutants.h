#pragma once

#include <functional>
#include <string>
#include <vector>

#include "model/branches.h"
#include "model/goal_kind.h"

namespace rowcover {

/// What the mutants in one condition put in its place.
struct Alternatives {
  ExprPtr leaf;
  Exprs replacements;
};

/// The query with one plausible mutant. A fixture meets a `miss` or `edge` goal if the two give different results,
/// which is what makes the goal visible through any aggregate, DISTINCT or LIMIT above it.
struct Mutant {
  GoalKind goal = GoalKind::Edge;
  std::string purpose;            ///< What such a fixture shows, in plain words.
  int branchId = -1;              ///< The branch that such a fixture covers, if any.
  int needs = -1;                 ///< A branch without which it can't differ from the query.
  int leaf = -1;                  ///< The condition that it changes, if any.
  bool needsAnswer = false;       ///< It also differs on empty tables, which would not show the purpose.
  bool isSeldomHarmless = false;  ///< Some database nearly always shows it.
  bool reorders = false;          ///< Only the order of the result may differ.
  size_t rowsWithinLimit = 0;     ///< If it loses a LIMIT that is short enough to show: the most rows that hide that.
  PlanPtr innerJoin;              ///< The join that it turns into a left join, if that is its mutant.
  std::string sql;                ///< If set, the mutated statement itself. It is run in place of a reprint.
  std::shared_ptr<const Alternatives> alternatives;  ///< Those of `leaf`, of which it is the one at `choice`.
  size_t choice = 0;
  std::function<PlanPtr()> build;
  mutable PlanPtr built;

  /// Built at its first use, as many callers need only a few.
  const PlanPtr& root() const { return built ? built : built = build(); }
};
using Mutants = std::vector<const Mutant*>;

std::vector<Mutant> mutantsOf(const Query& query);

}  // namespace rowcover
