#pragma once

#include <functional>

#include "model/branches.h"
#include "model/goal_kind.h"

namespace rowcover {

namespace routine {
struct Program;
}

/// What the mutants of one condition put in its place.
struct Alternatives {
  ExprPtr leaf;
  Exprs replacements;
};

/// Puts `before` and `after` around a stretch of a text. The stretch itself goes, unless it `isKept`.
struct Rewrite {
  Span span;
  std::string before;
  std::string after;
  bool isKept = true;
};

/// A statement, a routine, a policy or a trigger with one plausible error. A test case kills it if the two have
/// different outcomes, so a kill shows through any aggregate, DISTINCT, LIMIT or caller above the error.
struct Mutant {
  /// What a traced run must have seen at the mutant's site for it to matter.
  enum class Needs { Arrival, True, False, Null, Tie };

  /// The mutated plan, from which the solver makes a formula. It is built at its first use.
  const PlanPtr& root() const { return built ? built : built = build(); }
  bool hasPlan() const { return build != nullptr; }
  bool isInCode() const { return site >= 0; }
  std::vector<Rewrite> rewrites() const {
    std::vector<Rewrite> all = furtherRewrites;
    all.push_back(rewrite);
    return all;
  }
  /// The outcome of the condition that it turns around, if it `isBranch`.
  Truth outcome() const { return needsAtSite == Needs::True ? Truth::True : Truth::False; }

  GoalKind goal = GoalKind::Edge;
  std::string purpose;  ///< What a fixture that kills it shows, in plain words.

  // A change to the bound query.
  int branchId = -1;              ///< The branch that killing it covers, if any.
  int needs = -1;                 ///< A branch without which it can't differ from the query.
  int leaf = -1;                  ///< The condition that it changes, if any.
  bool needsAnswer = false;       ///< It also differs on empty tables, which would not show the purpose.
  bool isSeldomHarmless = false;  ///< Some database nearly always kills it.
  bool reorders = false;          ///< Only the order of the result may differ.
  size_t rowsWithinLimit = 0;     ///< If it loses a LIMIT that is short enough to show: the most rows that hide that.
  PlanPtr innerJoin;              ///< The join that it turns into a left join, if that is its change.
  std::shared_ptr<const Alternatives> alternatives;  ///< Those of `leaf`, of which it is the one at `choice`.
  size_t choice = 0;
  std::function<PlanPtr()> build;
  mutable PlanPtr built;

  // A change to the statement's text. PostgreSQL may find the result invalid.
  std::string sql;
  Strings words;           ///< The names and parameters whose values may kill it.
  std::string assignment;  ///< The column whose assignment it drops, if that is its change.
  bool isInWindow = false;
  bool swapsAlias = false;

  // A change at one site of a program.
  int site = -1;
  Needs needsAtSite = Needs::Arrival;
  Rewrite rewrite;
  std::vector<Rewrite> furtherRewrites;  ///< Elsewhere in the same code.
  bool isBranch = false;                 ///< It turns one outcome of a condition into the other, so a kill covers that.
  bool isOftenEquivalent = false;        ///< Such mutants often change nothing on any rows.
  bool needsClones = false;              ///< It shows only among several rows.
};
using Mutants = std::vector<const Mutant*>;

/// Changes to one node of the query's plan.
std::vector<Mutant> mutantsOf(const Query& query);
/// The query's text with a piece left out, and then with a wrong name. `tables` are those that it reads or writes.
std::vector<Mutant> textMutantsOf(const Query& query, const std::vector<const Table*>& tables);
/// Changes to one step, condition or operator of each code.
std::vector<Mutant> mutantsOf(const routine::Program& program);

}  // namespace rowcover
