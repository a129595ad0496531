#include "engine/strategies.h"

#include <span>

#include "engine/solving/tuning.h"

namespace rowcover {
namespace {

using Filter = std::function<bool(const Goal&)>;

bool coversOpenBranch(const Search& search, const Goal& goal) {
  return goal.covers >= 0 && search.ledger.branches.isOpen(goal.covers);
}

bool isInVain(const Ledger& ledger) {
  return ledger.confirmed.empty() && ledger.failedAttempts >= tuning::kMostFailuresWithoutFixture;
}

double shareOf(const Search& search, const Goal& goal, const Shape& shape) {
  const bool isPromising = goal.mutant && goal.mutant->isSeldomHarmless;
  if (!coversOpenBranch(search, goal) && !isPromising)
    return search.ladder.isLongShot(shape) ? tuning::kShareOfLongShotWithoutBranch : tuning::kShareWithoutBranch;
  return search.ladder.isLongShot(shape) ? tuning::kShareOfLongShot : tuning::kShareWithBranch;
}

Attempt attemptAt(Search& search, size_t number, const Shape& shape, const std::vector<size_t>& pending) {
  const Ledger& ledger = search.ledger;
  const Goal& goal = ledger.goals[number].goal;
  Attempt attempt{.found = {goal, number},
                  .shape = shape,
                  .options = {{.minimal = false, .share = shareOf(search, goal, shape)}},
                  .besideAnswer = goal.wantsAnswer && ledger.hasAnswer(),
                  .triesOnce = !goal.wantsAnswer && !coversOpenBranch(search, goal) &&
                               !search.encodings.of(shape).encoder().isApproximate()};
  if (!goal.wantsAnswer || goal.needs < 0) return attempt;
  // A row that fails a condition may as well be just across its boundary.
  for (const size_t other : pending) {
    if (other != number && !ledger.goals[other].isMet && ledger.goals[other].goal.needs == goal.needs)
      attempt.options.rows.wishes.push_back(ledger.formulaOf(other, search.encodings.of(shape)));
  }
  return attempt;
}

void conclude(Search& search, Attempt& attempt) {
  if (attempt.succeeded()) {
    search.ledger.keep(std::move(attempt.found));
    if (search.onListedFind) search.onListedFind(search.ledger.confirmed.back(), *attempt.encoding);
    return;
  }
  ListedGoal& listed = search.ledger.goals[*attempt.found.number];
  if (attempt.answer != smt::Answer::Unknown) return;
  ++search.ledger.failedAttempts;
  // What was too hard among few rows is harder among more.
  const bool solverGaveUp = attempt.refutation.empty();
  listed.setbacks += solverGaveUp || attempt.isHopeless ? tuning::kMostSetbacks : 1;
  const bool mayNeedOtherValues = search.finder.hasSums() && attempt.shape.extraRows > search.ladder.base.extraRows;
  if ((solverGaveUp || mayNeedOtherValues) && !listed.tooHardAt) listed.tooHardAt = attempt.shape;
  search.noteDoubt(listed.goal.covers, attempt);
}

void attemptAll(Search& search, std::vector<size_t> numbers, std::function<Attempt(size_t)> make) {
  const auto isSkipped = [&](size_t number) { return search.ledger.isSettled(number) || isInVain(search.ledger); };
  search.run(
      Agenda{std::move(numbers), isSkipped, std::move(make), [&](Attempt& attempt) { conclude(search, attempt); }});
}

/// Looks on one shape for the goals that pass `filter`. What the fixtures so far happen to meet needs no search.
void runRound(Search& search, const Shape& shape, const Filter& filter) {
  Ledger& ledger = search.ledger;
  std::vector<size_t> pending;
  for (size_t number = 0; number < ledger.goals.size(); ++number) {
    if (!ledger.isSettled(number) && ledger.goals[number].setbacks < tuning::kMostSetbacks) pending.push_back(number);
  }
  const auto passes = [&](size_t number) { return filter(ledger.goals[number].goal); };
  if (search.mustStop() || isInVain(ledger) || std::ranges::none_of(pending, passes)) return;
  Encoding& encoding = search.encodings.of(shape);
  for (const size_t number : pending) {
    if (!search.mustStop()) ledger.formulaOf(number, encoding);
  }
  for (Confirmed& found : ledger.confirmed) {
    if (ledger.isWanted(found.goal)) search.confirmAlso(found, ledger.likelyMetAndOpen(encoding, found));
  }
  std::vector<size_t> chosen;
  std::ranges::copy_if(pending, std::back_inserter(chosen), passes);
  attemptAll(search, std::move(chosen), [&](size_t number) { return attemptAt(search, number, shape, pending); });
}

/// A goal gets little work at first, so that a few hard ones can't use up the budget.
void retryHardGoals(Search& search, int mostExtraRows) {
  const std::vector<ListedGoal>& goals = search.ledger.goals;
  std::vector<size_t> hard;
  for (size_t number = 0; number < goals.size(); ++number) {
    if (goals[number].tooHardAt && goals[number].tooHardAt->extraRows <= mostExtraRows) hard.push_back(number);
  }
  attemptAll(search, std::move(hard), [&](size_t number) {
    Attempt attempt = attemptAt(search, number, *goals[number].tooHardAt, {});
    const bool matters = coversOpenBranch(search, goals[number].goal);
    attempt.options.rows.share = matters ? tuning::kShareOfRetry : tuning::kShareOfRetryWithoutBranch;
    attempt.besideAnswer = false;
    return attempt;
  });
}

/// Whether the goal lacks a fixture, or has only one that may prove redundant.
bool couldUseEditedFixture(const Ledger& ledger, size_t number) {
  if (!ledger.goals[number].isMet) return !ledger.isSettled(number);
  return std::ranges::none_of(ledger.confirmed, [&](const Confirmed& found) {
    return (found.isEdited || found.goal.isEssential) && found.meets.contains(number);
  });
}

/// Edited fixtures have no model that would tell, but their many rows meet more goals by chance than any.
void creditEditedFixtures(Search& search) {
  Ledger& ledger = search.ledger;
  std::vector<size_t> numbers;
  for (size_t number = 0; number < ledger.goals.size(); ++number) {
    if (ledger.goals[number].goal.mutant && couldUseEditedFixture(ledger, number)) numbers.push_back(number);
  }
  std::ranges::stable_sort(numbers, {}, [&](size_t number) { return ledger.goals[number].goal.mutant->leaf; });
  for (size_t first = 0; first < numbers.size(); first += tuning::kMutantsInBatch) {
    const std::span batch =
        std::span(numbers).subspan(first, std::min(tuning::kMutantsInBatch, numbers.size() - first));
    for (Confirmed& found : ledger.confirmed) {
      if (!found.isEdited || found.verdict.probe.answers == 0 || search.mustStop()) continue;
      std::vector<size_t> asked;
      std::ranges::copy_if(batch, std::back_inserter(asked), [&](size_t number) {
        return !found.tried.contains(number) && couldUseEditedFixture(ledger, number);
      });
      search.confirmAlso(found, asked);
    }
  }
}

/// A proof costs less than one attempt, and spares a goal all shapes.
void dropImpossibleGoals(Search& search) {
  for (size_t number = 0; number < search.ledger.goals.size() && !search.mustStop(); ++number) {
    ListedGoal& listed = search.ledger.goals[number];
    if (search.ledger.isSettled(number)) continue;
    const int needs = listed.goal.needs;
    if (needs >= 0) search.ledger.branches.proveUnreachable(needs);
    listed.isImpossible = listed.goal.isImpossible && listed.goal.isImpossible();
  }
}

}  // namespace

void solveListedGoals(Engine& engine) {
  Search& search = engine.search();
  search.onListedFind = [&](Confirmed& found, Encoding& encoding) { tryNeighboursOf(found, encoding, engine); };
  dropImpossibleGoals(search);
  // A mutant of a recursive query may never end, which only the solver foresees.
  if (!engine.subject.traits().recurs) creditEditedFixtures(search);
  const Ladder& ladder = search.ladder;
  const int room = ladder.roomForMiss();
  // A goal that wants an answer beside it starts with room for one; most others need none.
  const auto needsRoom = [&](const Goal& goal) { return goal.wantsAnswer && ladder.base.copies == 0; };
  if (ladder.base.copies == 0) runRound(search, {.extraRows = room}, needsRoom);
  // An order shows only among several answers, and the base has room for one.
  runRound(search, ladder.base, [&](const Goal& goal) {
    return !needsRoom(goal) && (ladder.base.copies > 0 || !goal.mutant || !goal.mutant->reorders);
  });
  runRound(search, {.extraRows = room}, std::not_fn(needsRoom));
  for (const Shape& shape : ladder.thresholds) runRound(search, shape, [](const Goal&) { return true; });
  // More rows seldom help the goals of a condition whose branch is covered.
  runRound(search, {.extraRows = room + 1},
           [&](const Goal& goal) { return goal.needs < 0 || coversOpenBranch(search, goal); });
  retryHardGoals(search, room);
}

}  // namespace rowcover
