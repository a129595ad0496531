#pragma once

#include "engine/confirmation/verdict.h"
#include "engine/solving/encodings.h"
#include "model/test_case.h"

namespace rowcover {

/// Something to find a test case for: what to ask the solver, which verdict meets it, and what to call it.
struct Goal {
  GoalKind kind = GoalKind::Edge;
  std::string purpose;  ///< What such a fixture shows, in plain words.

  std::function<Term(Encoding&)> formula;  ///< Without one, the solver leaves the goal to the other strategies.
  std::shared_ptr<const Mutant> mutant;    ///< If set, the fixture must kill it.
  std::function<bool(const Candidate&, const Verdict&)> accepts;  ///< If set, what else must hold.

  int covers = -1;                 ///< The branch id of a branch that such a fixture covers.
  int needs = -1;                  ///< The branch id of a branch without which it can't be met.
  bool wantsAnswer = false;        ///< The query should have an answer, too, if it can.
  bool assumesNothing = false;     ///< The formula may leave room for ties and errors, which are otherwise ruled out.
  bool mayFail = false;            ///< The statement may raise an error on its fixture.
  bool dependsOnRowOrder = false;  ///< It matters in which order the rows are stored.
  bool isEssential = false;        ///< Its fixture stays, even if others cover and kill as much.
  /// If set, a proof that no database meets it.
  std::function<bool()> isImpossible;

  bool isMetBy(const Candidate& candidate, const Verdict& verdict) const {
    return (!mutant || contains(verdict.killed, mutant.get())) && (!accepts || accepts(candidate, verdict));
  }
};

/// A test case that the referee has accepted.
struct Confirmed {
  TestCase test() const { return {candidate.instance, verdict.grounding, script}; }

  Goal goal;                     ///< The one that it was made for.
  std::optional<size_t> number;  ///< Of that goal, if it is a listed one.
  Candidate candidate;
  Verdict verdict;
  std::set<size_t> meets;  ///< Listed goals.
  std::set<size_t> tried;  ///< The listed goals that PostgreSQL was asked about.
  Strings furtherPurposes;
  bool isEdited = false;       ///< It doesn't come from the solver as it is, so it has no model.
  bool hasOwnPurpose = false;  ///< It stays for its own purposes, whatever listed goals it meets.
  bool isRedundant = false;
  BranchIds trace;                           ///< What it was seen to run in the code, by site.
  std::shared_ptr<const CInstance> general;  ///< With labeled nulls, if another search has worked them out.
  std::optional<std::string> script;         ///< If it is a stored fixture.
};

}  // namespace rowcover
