#include <utility>

#include "search/query_search.h"

// The way from a goal to a fixture: solve, have PostgreSQL judge the candidate, and try again if it is refuted.
namespace rowcover {

using smt::Answer;

bool QuerySearch::prepareAttempt(Pursuit& pursuit) {
  if (pursuit.hasEnded || mustStop()) return false;
  // What was left out of the encoding may be why PostgreSQL disagreed.
  constexpr size_t kWidening = 4;
  const int attempt = pursuit.options.attempt;
  Shape careful = pursuit.shape;
  careful.widestJoin *= attempt > 0 ? kWidening : 1;
  Encoded& encoding = encoded(careful, exact_ || attempt % 2 == 1);
  pursuit.encoding = &encoding;
  pursuit.formula = encoding.answers.assumed & pursuit.goal(encoding);
  pursuit.options.rows.preferred = pursuit.besideAnswer ? answerIn(encoding) : Term();
  // Hints help with sums, and only if there is a model.
  if (!kept_.empty() && finder_.engine().isLazy() && !isLongShot(careful))
    pursuit.options.rows.hints = finder_.valuesIn(kept_[0].candidate, *encoding.rung);
  return true;
}

void QuerySearch::concludeAttempt(Pursuit& pursuit, smt::SolverResult result) {
  const Answer answer = result.answer;
  int& attempt = pursuit.options.attempt;
  if (answer == Answer::Yes) {
    pursuit.kept.candidate = finder_.polished(pursuit.encoding->rung->encoder, std::move(result), pursuit.options);
    pursuit.kept.tried.clear();
    if (confirm(pursuit)) {
      pursuit.answer = Answer::Yes;
      pursuit.hasEnded = true;
      return;
    }
    pursuit.options.rows.wishes.clear();
    if (++attempt < (kept_.empty() ? 4 : 2)) return;
  } else if (answer == Answer::Unknown) {
    pursuit.refutation.clear();
  }
  // The answer beside the goal may be what PostgreSQL didn't see.
  if (attempt > 0 && std::exchange(pursuit.besideAnswer, false)) {
    attempt = 0;
    return;
  }
  pursuit.answer = attempt == 0 ? answer : Answer::Unknown;
  pursuit.hasEnded = true;
}

bool QuerySearch::confirm(Pursuit& pursuit) {
  Kept& kept = pursuit.kept;
  std::vector<size_t> asked = likelyTold(*pursuit.encoding, kept, [&](size_t index) { return !targets_[index].met; });
  if (kept.madeFor) addUnique(asked, *kept.madeFor);
  for (const GroundingOptions& grounding : groundingsOf(kept.candidate.instance)) {
    auto judgement = referee_.judge(kept.candidate.instance, grounding, rivals(asked));
    if (const auto* refutation = std::get_if<Refutation>(&judgement)) {
      pursuit.refutation = refutation->reason;
      exact_ = exact_ || refutation->queryFailed;
      continue;
    }
    kept.verdict = std::get<Verdict>(std::move(judgement));
    const bool tells = !kept.madeFor || contains(kept.verdict.caught, &targets_[*kept.madeFor].mistake);
    if (tells && pursuit.accepts(kept.verdict)) {
      credit(kept, asked, kept.verdict.caught);
      return true;
    }
    pursuit.refutation = "the rows did not meet the goal";
  }
  lastRefutation_ = pursuit.refutation;
  ++refutations_;
  return false;
}

void QuerySearch::pursue(Pursuit& pursuit) {
  while (prepareAttempt(pursuit))
    concludeAttempt(pursuit, pursuit.encoding->rung->solve(pursuit.formula, pursuit.options.rows));
}

// Once the goals prove costly enough to pay for lanes, these solve ahead while this thread has PostgreSQL judge.
void QuerySearch::pursueAll(std::vector<size_t> waiting, const Agenda& agenda) {
  const auto takeWaiting = [&](size_t position) {
    const size_t goal = waiting[position];
    waiting.erase(waiting.begin() + static_cast<int>(position));
    return std::pair(goal, agenda.pursuitOf(goal));
  };
  std::map<size_t, std::pair<size_t, Pursuit>> byLane;
  const auto startOn = [&](size_t lane) {
    Pursuit& pursuit = byLane.at(lane).second;
    if (!prepareAttempt(pursuit)) return false;
    lanes_.start(lane, *pursuit.encoding->rung, pursuit.formula, pursuit.options.rows);
    return true;
  };
  lanes_.beginRound();
  for (size_t finished = 0; !mustStop();) {
    std::erase_if(waiting, agenda.isSettled);
    const size_t width = lanes_.widthFor(waiting.size(), finished);
    for (size_t lane = 0; lane < width && !waiting.empty(); ++lane) {
      if (byLane.contains(lane)) continue;
      // Goals that stand side by side are often met by one fixture, so each lane works in a stretch of its own.
      byLane.emplace(lane, takeWaiting(lane * waiting.size() / width));
      if (!startOn(lane)) return;
    }
    if (byLane.empty()) {
      if (waiting.empty()) return;
      Pursuit pursuit = takeWaiting(0).second;
      pursue(pursuit);
      agenda.conclude(pursuit);
    } else {
      auto [lane, result] = lanes_.takeOldest();
      auto& [goal, pursuit] = byLane.at(lane);
      if (!agenda.isSettled(goal)) {
        concludeAttempt(pursuit, std::move(result));
        if (startOn(lane)) continue;
        agenda.conclude(pursuit);
      }
      byLane.erase(lane);
    }
    ++finished;
  }
}

void QuerySearch::noteFailure(int mark, const Pursuit& pursuit) {
  if (pursuit.answer != Answer::Unknown) return;
  doubts_[mark] =
      pursuit.refutation.empty() ? "the solver gave up" : "PostgreSQL refuted the candidates: " + pursuit.refutation;
}

}  // namespace rowcover
