#include "engine/solving/search.h"

#include <utility>

#include "engine/solving/tuning.h"

namespace rowcover {

using smt::Answer;

Search::Search(const std::vector<const Query*>& queries, const Subject& subject, const SearchSettings& settings,
               Ledger& books, Referee& judge)
    : finder(queries, subject.services.context, subject.pinned.parameters, settings),
      encodings(query(), finder),
      ladder{thresholdShapes(queries, finder.universe().footprint())},
      ledger(books),
      referee(judge),
      workers_(finder, subject.services.tasks) {
  ledger.branches.finder = &finder;
}

bool Search::mustStop() {
  finder.chargeForTerms();
  return finder.budget().isSpent() || refutations_ >= tuning::kMostRefutations;
}

bool Search::prepareTry(Attempt& attempt) {
  if (attempt.hasEnded || mustStop()) return false;
  const int tries = attempt.options.tries;
  Shape shape = attempt.shape;
  if (tries > 0) shape.widestJoin *= tuning::kWideningOfSecondTry;
  Encoding& encoding = encodings.of(shape, encodings.prefersExact || tries % 2 == 1);
  attempt.encoding = &encoding;
  const Confirmed& found = attempt.found;
  const Term goal = found.number ? ledger.formulaOf(*found.number, encoding) : found.goal.formula(encoding);
  attempt.formula = found.goal.assumesNothing ? goal : encoding.answers.assumed & goal;
  if (encodings.presumesKeys) attempt.formula = attempt.formula & encoding.keysDiffer;
  attempt.options.rows.preferred = attempt.besideAnswer ? encodings.answerIn(encoding) : Term();
  // Hints help with sums, and only if there is a model.
  if (!ledger.confirmed.empty() && finder.hasSums() && !ladder.isLongShot(shape))
    attempt.options.rows.hints = finder.valuesIn(ledger.confirmed[0].candidate, *encoding.solver);
  return true;
}

void Search::concludeTry(Attempt& attempt, smt::SolverResult result) {
  const Answer answer = result.answer;
  int& tries = attempt.options.tries;
  if (answer == Answer::Yes) {
    // A trigger that fails mostly does so on an optional value, so the later tries for a first fixture do without.
    attempt.options.prefersNulls = prefersNulls_ || (ledger.confirmed.empty() && !errors_.empty() && tries > 1);
    attempt.found.candidate = finder.candidateOf(attempt.encoding->encoder(), std::move(result), attempt.options);
    attempt.found.tried.clear();
    if (confirm(attempt)) {
      prefersNulls_ = attempt.options.prefersNulls;
      attempt.answer = Answer::Yes;
      attempt.hasEnded = true;
      return;
    }
    ++refutations_;
    const bool repeatsKeys =
        attempt.refutation == kGoalNotMet && !attempt.found.candidate.model.holds(attempt.encoding->keysDiffer);
    if (repeatsKeys && !std::exchange(encodings.presumesKeys, true)) return;
    attempt.options.rows.wishes.clear();
    if (++tries < (attempt.isHopeless || attempt.triesOnce ? 1
                   : ledger.confirmed.empty()              ? tuning::kTriesForFirstFixture
                                                           : tuning::kTriesForLaterFixtures))
      return;
  } else if (answer == Answer::Unknown) {
    attempt.refutation.clear();
  }
  // The answer beside the goal may be what PostgreSQL didn't see.
  if (tries > 0 && !attempt.isHopeless && std::exchange(attempt.besideAnswer, false)) {
    tries = 0;
    return;
  }
  attempt.answer = tries == 0 ? answer : Answer::Unknown;
  attempt.hasEnded = true;
}

bool Search::confirm(Attempt& attempt) {
  Confirmed& found = attempt.found;
  std::vector<size_t> asked = ledger.likelyMetAndOpen(*attempt.encoding, found);
  if (found.number) addUnique(asked, *found.number);
  Mutants mutants = ledger.mutantsOf(asked);
  if (found.goal.mutant) addUnique(mutants, found.goal.mutant.get());
  for (const GroundingOptions& grounding : groundingsOf(found.candidate.instance, found.goal.dependsOnRowOrder)) {
    auto judgement =
        referee.judge({found.candidate.instance, grounding}, {mutants, found.goal.mutant.get(), found.goal.mayFail});
    if (const auto* refutation = std::get_if<Refutation>(&judgement)) {
      attempt.refutation = refutation->reason;
      if (refutation->ranIntoLimit) refutations_ += tuning::kMostRefutations / tuning::kMostRunsIntoLimit;
      if (refutation->isError && ++errors_[refutation->reason] >= tuning::kMostOfOneError) attempt.isHopeless = true;
      if (attempt.isHopeless && !ledger.hasAnswer()) refutations_ += tuning::kMostRefutations / tuning::kMostOfOneError;
      if (refutation->queryFailed) encodings.prefersExact = true;
      continue;
    }
    found.verdict = std::get<Verdict>(std::move(judgement));
    if (found.goal.isMetBy(found.candidate, found.verdict)) {
      ledger.credit(found, asked);
      return true;
    }
    attempt.refutation = kGoalNotMet;
  }
  lastRefutation_ = attempt.refutation;
  return false;
}

bool Search::confirmAlso(Confirmed& found, const std::vector<size_t>& numbers) {
  append(found.verdict.killed, referee.killedBy(found.test(), found.verdict, ledger.mutantsOf(numbers)));
  return ledger.credit(found, numbers);
}

void Search::run(Attempt& attempt) {
  while (prepareTry(attempt))
    concludeTry(attempt, attempt.encoding->solver->solve(attempt.formula, attempt.options.rows));
}

// Once the goals prove costly enough to pay for workers, these solve ahead while this thread has PostgreSQL judge.
void Search::run(Agenda agenda) {
  std::vector<size_t>& waiting = agenda.waiting;
  const auto takeWaiting = [&](size_t position) {
    const size_t number = waiting[position];
    waiting.erase(waiting.begin() + static_cast<int>(position));
    return std::pair(number, agenda.attemptAt(number));
  };
  std::map<size_t, std::pair<size_t, Attempt>> byWorker;
  const auto startOn = [&](size_t worker) {
    Attempt& attempt = byWorker.at(worker).second;
    if (!prepareTry(attempt)) return false;
    workers_.start(worker, *attempt.encoding->solver, attempt.formula, attempt.options.rows);
    return true;
  };
  workers_.beginRound();
  for (size_t finished = 0; !mustStop();) {
    std::erase_if(waiting, agenda.isSettled);
    const size_t width = workers_.widthFor(waiting.size(), finished);
    for (size_t worker = 0; worker < width && !waiting.empty(); ++worker) {
      if (byWorker.contains(worker)) continue;
      // Goals that stand side by side are often met by one fixture, so each worker works in a stretch of its own.
      byWorker.emplace(worker, takeWaiting(worker * waiting.size() / width));
      if (!startOn(worker)) return;
    }
    if (byWorker.empty()) {
      if (waiting.empty()) return;
      Attempt attempt = takeWaiting(0).second;
      run(attempt);
      agenda.conclude(attempt);
    } else {
      auto [worker, result] = workers_.takeOldest();
      auto& [number, attempt] = byWorker.at(worker);
      if (!agenda.isSettled(number)) {
        concludeTry(attempt, std::move(result));
        if (startOn(worker)) continue;
        agenda.conclude(attempt);
      }
      byWorker.erase(worker);
    }
    ++finished;
  }
}

void Search::noteDoubt(int branchId, const Attempt& attempt) {
  if (attempt.answer != Answer::Unknown) return;
  ledger.branches.doubts[branchId] =
      attempt.refutation.empty() ? "the solver gave up" : "PostgreSQL refuted the candidates: " + attempt.refutation;
}

}  // namespace rowcover
