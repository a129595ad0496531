#include "proof/unreachable.h"
#include "search/query_search.h"

// The universal c-solution: one smallest database for each set of leaves that can be true together.
namespace rowcover {

using smt::Answer;

Marks QuerySearch::coverageOf(const Marks& marks) const {
  Marks coverage;
  for (const Branch& branch : branches_) {
    if (branch.outcome == Truth::True && marks.contains(branch.mark)) coverage.insert(branch.mark);
  }
  return coverage;
}

Term QuerySearch::unlike(Encoded& encoding, const Marks& coverage) const {
  Terms differences;
  for (const Branch& branch : branches_) {
    const Term holds = encoding.mark(branch.mark);
    if (branch.outcome == Truth::True) differences.push_back(coverage.contains(branch.mark) ? !holds : holds);
  }
  return anyOf(differences);
}

// A coverage is not offered again, whether PostgreSQL confirmed it or refuted it.
QuerySearch::Pursuit QuerySearch::pursueSolution(const Shape& shape, const std::function<Term(Encoded&)>& goal,
                                                 const FindOptions& options) {
  const auto whole = [this, goal](Encoded& encoding) {
    Terms parts{goal(encoding), answerIn(encoding)};
    for (const Marks& coverage : blocked_) parts.push_back(unlike(encoding, coverage));
    return allOf(parts);
  };
  const auto accepts = [this](const Verdict& verdict) {
    return verdict.probe.answers > 0 && !coverages_.contains(coverageOf(verdict.probe.marks));
  };
  Pursuit pursuit{shape, whole, accepts, options};
  pursue(pursuit);
  Kept& kept = pursuit.kept;
  if (pursuit.answer == Answer::Yes) {
    coverages_.insert(coverageOf(kept.verdict.probe.marks));
    addUnique(blocked_, coverageOf(kept.verdict.probe.marks));
    keep(std::move(kept));
  } else if (!coverages_.empty() && !kept.candidate.model.assignment().empty()) {
    Marks believed;
    for (const auto& [mark, holds] : pursuit.encoding->marks) {
      if (kept.candidate.model.holds(holds)) believed.insert(mark);
    }
    addUnique(blocked_, coverageOf(believed));
  }
  return pursuit;
}

bool QuerySearch::findFirstSolution() {
  std::vector<Shape> shapes{{}, {.extraRows = 1}, {.extraRows = 2}};
  append(shapes, thresholds_);
  append(shapes, std::vector<Shape>{{.extraRows = 3, .widestJoin = 128}, {.extraRows = 5}});
  for (const Shape& shape : shapes) {
    const Pursuit pursuit = pursueSolution(shape, [](Encoded&) { return smt::truth(true); }, {});
    const Answer answer = pursuit.answer;
    first_ = shape;
    if (answer == Answer::Yes) return true;
    noteFailure(-1, pursuit);
    if (const auto proof =
            &shape == shapes.data() ? proveEmpty(query_, finder_.universe(), finder_.engine()) : std::nullopt) {
      addUnique(solution_.notes, "it has no answer on any database: " + *proof);
      solution_.provedEmpty = true;
      return false;
    }
    for (const Branch& branch : branches_) noteFailure(branch.mark, pursuit);
    const bool exact =
        answer == Answer::No && shape.copies == 0 && !encoded(shape, exact_).rung->encoder.isApproximate();
    if (exact) solution_.rowBound = shape.level();
    if (mustStop()) break;
  }
  solution_.provedEmpty = solution_.rowBound > 1 && thresholds_.empty() && doubts_.empty();
  first_ = {};
  return false;
}

void QuerySearch::coverLeaves(const Shape& shape) {
  while (!isCapped() && !mustStop()) {
    Marks open;
    for (const Branch& branch : branches_) {
      if (branch.outcome == Truth::True && isOpen(branch.mark)) open.insert(branch.mark);
    }
    if (open.empty()) return;
    const auto someOpen = [&](Encoded& encoding) {
      return smt::anyOf(mapped(open, [&](int mark) { return encoding.mark(mark); }));
    };
    const size_t blockedBefore = blocked_.size();
    const Pursuit pursuit = pursueSolution(shape, someOpen, {});
    if (pursuit.answer == Answer::Yes || blocked_.size() > blockedBefore) continue;
    for (const int mark : open) noteFailure(mark, pursuit);
    return;
  }
}

void QuerySearch::enumerateSolutions(const Shape& shape) {
  const auto anything = [](Encoded&) { return smt::truth(true); };
  FindOptions options;
  while (!mustStop()) {
    if (isCapped()) {
      Encoded& encoding = encoded(shape, exact_);
      const Terms others = mapped(blocked_, [&](const Marks& coverage) { return unlike(encoding, coverage); });
      solution_.capped =
          encoding.rung->solver.check({encoding.answers.assumed, encoding.shows, allOf(others)}) != Answer::No;
      return;
    }
    const size_t blockedBefore = blocked_.size();
    const Answer answer = pursueSolution(shape, anything, options).answer;
    if (answer == Answer::Yes) options.rows.fewest = static_cast<int>(kept_.back().candidate.instance.rows.size());
    if (blocked_.size() == blockedBefore) return;
  }
}

void QuerySearch::findSolutions() {
  if (!findFirstSolution()) {
    // A query such as SELECT 1, or an INSERT, may need no rows at all.
    if (encoded({}, exact_).shows == encoded({}, exact_).answers.any()) return;
    needsChange_ = false;
    solution_.provedEmpty = false;
    doubts_.clear();
    if (!findFirstSolution()) return;
  }
  doubts_.clear();
  if (!settings_.goals.contains(GoalKind::Solution)) return;
  Shape bound = first_;
  bound.extraRows = std::max(first_.extraRows, settings_.rows > 0 ? settings_.rows - 1 : 1);
  solution_.rowBound = bound.level();
  for (Shape shape = first_; shape.extraRows <= bound.extraRows + 1; ++shape.extraRows) coverLeaves(shape);
  for (const Shape& shape : thresholds_) coverLeaves(shape);
  for (Shape shape = first_; shape.extraRows <= bound.extraRows && !solution_.capped; ++shape.extraRows)
    enumerateSolutions(shape);
}

}  // namespace rowcover
