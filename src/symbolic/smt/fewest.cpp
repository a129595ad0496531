#include "symbolic/smt/fewest.h"

#include <algorithm>
#include <ranges>

#include "symbolic/smt/model_editor.h"

namespace rowcover::smt {
namespace {

/// Clears the flags that the formulas can do without, which spares the solver most of the way down.
Assignment withoutSpareFlags(const Terms& formulas, Assignment assignment) {
  ModelEditor editor(formulas, std::move(assignment));
  for (bool cleared = true; cleared;) {
    cleared = false;
    for (const Term variable : std::views::reverse(editor.variables())) {
      if (variable->variable->isFlag && editor.valueOf(variable) != 0 && editor.tryToSet({{variable, 0}}))
        cleared = true;
    }
  }
  return editor.assignment();
}

/// Assumes the hints, and gives up those that clash until the rest allow a model. With most values known, little is
/// left to search.
Answer checkNear(Solver& solver, Terms hints, double share) {
  constexpr int kMostRounds = 8;
  for (int round = 0; round < kMostRounds && !hints.empty(); ++round) {
    const Answer answer = solver.check(hints, share);
    if (answer != Answer::No) return answer;
    const std::vector<size_t> core = solver.core();
    if (core.empty()) return answer;
    for (const size_t position : std::views::reverse(core)) hints.erase(hints.begin() + static_cast<int>(position));
  }
  return Answer::Unknown;
}

/// Any model of what the solver has, for when the one that was hoped for ended in `hoped`.
Answer checkAny(Solver& solver, Answer hoped, const FewestOptions& options) {
  constexpr double kShareOfSecondTry = 0.25;
  constexpr double kShareWithHints = 0.5;
  if (options.preferred.exists() && hoped == Answer::No && solver.core().empty()) return Answer::No;
  // A goal is seldom much easier without what is preferred.
  const bool wasHard = options.preferred.exists() && hoped == Answer::Unknown;
  const Answer answer = solver.check({}, options.share * (wasHard ? kShareOfSecondTry : 1));
  return answer == Answer::Unknown ? checkNear(solver, options.hints, options.share * kShareWithHints) : answer;
}

}  // namespace

FlagCounter::FlagCounter(Terms own) : flags(std::move(own)) {
  for (int count = 0; count <= static_cast<int>(flags.size()); ++count) bounds.push_back(smt::atMost(flags, count));
}

int FlagCounter::countIn(const Assignment& assignment) const {
  return static_cast<int>(std::ranges::count_if(flags, [&](Term flag) {
    const auto found = assignment.find(flag->variable->index);
    return found != assignment.end() && found->second != 0;
  }));
}

SolverResult solveWithFewest(Solver& solver, const Terms& required, Term goal, const FlagCounter& counter,
                             const FewestOptions& options) {
  constexpr int kFlagsForWishes = 2;
  constexpr double kShareForExtras = 0.03;
  if (goal.isFalse()) return {Answer::No};
  // Without a scope, the solver keeps what it learns.
  std::optional<Solver::Scope> scope;
  Terms upcoming = options.wishes;
  if (!goal.isTrue()) upcoming.push_back(goal);
  if (options.preferred.exists()) upcoming.push_back(options.preferred);
  if (!upcoming.empty()) scope.emplace(solver, upcoming);
  solver.require(goal);
  const bool prefers = options.preferred.exists();
  const Answer hoped = prefers              ? solver.check({options.preferred}, options.share)
                       : options.fewest > 0 ? solver.check({counter.atMost(options.fewest)})
                                            : Answer::No;
  const int fewest = options.fewest + (hoped == Answer::Yes || options.fewest == 0 ? 0 : 1);
  SolverResult result{hoped == Answer::Yes ? hoped : checkAny(solver, hoped, options), {}, required};
  if (result.answer != Answer::Yes) return result;

  result.holding.push_back(goal);
  const auto takeModel = [&] {
    result.assignment = solver.model();
    if (counter.countIn(result.assignment) > fewest)
      result.assignment = withoutSpareFlags(result.holding, std::move(result.assignment));
    return counter.countIn(result.assignment);
  };
  const auto meet = [&](Term extra) {
    result.holding.push_back(extra);
    const int flags = takeModel();
    solver.require(extra);
    return flags;
  };
  int count = prefers && hoped == Answer::Yes ? meet(options.preferred) : takeModel();
  const double share = options.minimal ? 1 : kShareForExtras;
  while (count > fewest && solver.check({counter.atMost(count - 1)}, share) == Answer::Yes) count = takeModel();
  for (const Term wish : options.wishes) {
    if (solver.check({wish, counter.atMost(count + kFlagsForWishes)}, kShareForExtras) == Answer::Yes) meet(wish);
  }
  return result;
}

}  // namespace rowcover::smt
