#include <utility>

#include "encode/difference.h"
#include "proof/unreachable.h"
#include "search/query_search.h"

// The `miss` and `edge` goals: databases on which the query and a mistake of it give different results.
namespace rowcover {

using smt::Answer;

Term QuerySearch::goalOf(Encoded& encoding, size_t index) {
  if (const auto found = encoding.mistakes.find(index); found != encoding.mistakes.end()) return found->second;
  const Target& target = targets_[index];
  const Answers other = encoding.rung->encoder.answers(target.mistake.root(), query_.outputs, false);
  // A write without RETURNING shows its caller only a count.
  const bool byCount = !query_.returnsRows && encoding.rung->encoder.shape().extraRows <= first_.extraRows + 1;
  Term differs = byCount ? sizesDiffer(encoding.answers, other) : resultsDiffer(encoding.answers, other, false);
  if (target.mistake.reorders) differs = differs | ordersDiffer(encoding.answers, other);
  if (target.mistake.needsAnswer && needsChange_) differs = differs & encoding.shows;
  return encoding.mistakes[index] = other.assumed & differs;
}

std::vector<size_t> QuerySearch::likelyTold(Encoded& encoding, Kept& kept, const std::function<bool(size_t)>& wanted) {
  std::vector<size_t> likely;
  for (const auto& [index, goal] : encoding.mistakes) {
    if (wanted(index) && !kept.tried.contains(index) && kept.candidate.model.holds(goal)) likely.push_back(index);
  }
  return likely;
}

Mistakes QuerySearch::rivals(const std::vector<size_t>& indexes) const {
  return mapped(indexes, [&](size_t index) { return &targets_[index].mistake; });
}

void QuerySearch::credit(Kept& kept, const std::vector<size_t>& asked, const Mistakes& caught) {
  kept.tried.insert(asked.begin(), asked.end());
  for (const size_t index : asked) {
    Target& target = targets_[index];
    if (!contains(caught, &target.mistake)) continue;
    kept.told.insert(index);
    target.met = true;
    covered_.insert(target.mistake.mark);
  }
}

bool QuerySearch::isSettled(size_t index) const {
  const Target& target = targets_[index];
  return target.met || target.isHarmless || dead_.contains(target.mistake.needs);
}

QuerySearch::Pursuit QuerySearch::pursuitOfTarget(const Shape& shape, size_t index,
                                                  const std::vector<size_t>& pending) {
  const Mistake& mistake = targets_[index].mistake;
  const double share = mistake.mark < 0 || !isOpen(mistake.mark) ? 0.15 : isLongShot(shape) ? 0.25 : 0.5;
  Pursuit pursuit{.shape = shape,
                  .goal = [this, index](Encoded& encoding) { return goalOf(encoding, index); },
                  .options = {{.minimal = false, .share = share}},
                  .besideAnswer = mistake.goal == GoalKind::Miss && !coverages_.empty(),
                  .kept = {.goal = mistake.goal, .madeFor = index}};
  // A miss may as well be just across the boundary.
  for (const size_t other : mistake.goal == GoalKind::Miss && mistake.needs >= 0 ? pending : std::vector<size_t>{}) {
    if (other != index && !targets_[other].met && targets_[other].mistake.needs == mistake.needs)
      pursuit.options.rows.wishes.push_back(goalOf(encoded(shape, exact_), other));
  }
  return pursuit;
}

void QuerySearch::concludeTarget(Pursuit& pursuit) {
  if (pursuit.answer == Answer::Yes) return keep(std::move(pursuit.kept));
  Target& target = targets_[*pursuit.kept.madeFor];
  // A proof spares this goal the larger shapes, and the other goals that need the branch all shapes.
  if (target.mistake.needs >= 0) isDead(target.mistake.needs);
  if (const PlanPtr join = std::exchange(target.mistake.innerJoin, nullptr))
    target.isHarmless = mayAsWellBeLeft(query_, join, finder_.universe(), finder_.engine());
  // What was too hard among few rows is harder among more.
  if (pursuit.answer == Answer::Unknown) target.failures += pursuit.refutation.empty() ? 2 : 1;
  // A refuted goal over sums may only need other values.
  const bool mayYield =
      pursuit.refutation.empty() || (finder_.engine().isLazy() && pursuit.shape.extraRows > first_.extraRows);
  if (pursuit.answer == Answer::Unknown && mayYield && !target.tooHardAt) target.tooHardAt = pursuit.shape;
  noteFailure(target.mistake.mark, pursuit);
}

void QuerySearch::meetTargets(const Shape& shape, const std::function<bool(const Mistake&)>& wanted) {
  constexpr int kMostFailures = 2;
  std::vector<size_t> pending;
  for (size_t index = 0; index < targets_.size(); ++index) {
    if (!isSettled(index) && targets_[index].failures < kMostFailures) pending.push_back(index);
  }
  if (mustStop() || std::ranges::none_of(pending, [&](size_t index) { return wanted(targets_[index].mistake); }))
    return;
  Encoded& encoding = encoded(shape, exact_);
  for (const size_t index : pending) {
    if (!mustStop()) goalOf(encoding, index);
  }
  for (Kept& kept : kept_) {
    if (!settings_.goals.contains(kept.goal)) continue;
    const std::vector<size_t> asked = likelyTold(encoding, kept, [&](size_t index) { return !targets_[index].met; });
    credit(kept, asked, referee_.caughtBy(kept.candidate.instance, kept.verdict, rivals(asked)));
  }
  std::vector<size_t> waiting = pending;
  std::erase_if(waiting, [&](size_t index) { return !wanted(targets_[index].mistake); });
  pursueAll(std::move(waiting), {[&](size_t index) { return isSettled(index); },
                                 [&](size_t index) { return pursuitOfTarget(shape, index, pending); },
                                 [&](Pursuit& pursuit) { concludeTarget(pursuit); }});
}

// A goal gets little work at first, so that a few hard ones can't use up the budget.
void QuerySearch::retryHardTargets(int mostExtraRows) {
  constexpr double kPatientShare = 0.7;
  std::vector<size_t> waiting;
  for (size_t index = 0; index < targets_.size(); ++index) {
    const std::optional<Shape>& shape = targets_[index].tooHardAt;
    if (shape && shape->extraRows <= mostExtraRows) waiting.push_back(index);
  }
  const auto patiently = [&](size_t index) {
    Pursuit pursuit = pursuitOfTarget(*targets_[index].tooHardAt, index, {});
    pursuit.options.rows.share = kPatientShare;
    pursuit.besideAnswer = false;
    return pursuit;
  };
  pursueAll(std::move(waiting), {[&](size_t index) { return isSettled(index); }, patiently,
                                 [&](Pursuit& pursuit) { concludeTarget(pursuit); }});
}

void QuerySearch::dropRedundant() {
  for (Kept& spare : kept_) {
    if (spare.goal == GoalKind::Solution) continue;
    std::set<size_t> mistakes = spare.told;
    Marks marks = spare.verdict.probe.marks;
    std::vector<std::pair<Kept*, std::vector<size_t>>> standIns;
    for (Kept& other : kept_) {
      if (&other == &spare || other.dropped || !settings_.goals.contains(other.goal)) continue;
      std::erase_if(marks, [&](int mark) { return other.verdict.probe.marks.contains(mark); });
      // A miss has a passing row beside it, so only a fixture with an answer can stand in for one that has.
      if (spare.goal == GoalKind::Miss && spare.verdict.probe.answers > 0 && other.verdict.probe.answers == 0) continue;
      std::erase_if(mistakes, [&](size_t index) { return other.told.contains(index); });
      const auto likely = likelyTold(encoded(spare.candidate.shape, exact_), other,
                                     [&](size_t index) { return mistakes.contains(index); });
      for (const size_t index : likely) mistakes.erase(index);
      if (!likely.empty()) standIns.emplace_back(&other, likely);
    }
    if (!mistakes.empty() || !marks.empty()) continue;
    spare.dropped = std::ranges::all_of(standIns, [&](const auto& standIn) {
      const auto& [other, asked] = standIn;
      const Mistakes told = referee_.caughtBy(other->candidate.instance, other->verdict, rivals(asked));
      credit(*other, asked, told);
      return told.size() == asked.size();
    });
  }
}

void QuerySearch::findMissesAndEdges() {
  for (Mistake& mistake : mistakesOf(query_)) {
    if (settings_.goals.contains(mistake.goal)) targets_.push_back({.mistake = mistake});
  }
  const int start = first_.copies > 0 ? 1 : std::max(first_.extraRows, 1);
  const auto all = [](const Mistake&) { return true; };
  const auto misses = [](const Mistake& mistake) { return mistake.goal == GoalKind::Miss; };
  const auto others = [&](const Mistake& mistake) { return first_.copies > 0 || !misses(mistake); };
  const auto forOpenBranch = [&](const Mistake& mistake) { return mistake.mark >= 0 && isOpen(mistake.mark); };
  // A miss needs room for a passing row beside it; most edges don't.
  if (first_.copies == 0) meetTargets({.extraRows = start}, misses);
  meetTargets(first_, others);
  meetTargets({.extraRows = start}, others);
  for (const Shape& shape : thresholds_) meetTargets(shape, all);
  meetTargets({.extraRows = start + 1},
              [&](const Mistake& mistake) { return mistake.needs < 0 || forOpenBranch(mistake); });
  meetTargets({.extraRows = start + 2}, forOpenBranch);
  retryHardTargets(start);
  dropRedundant();
}

}  // namespace rowcover
