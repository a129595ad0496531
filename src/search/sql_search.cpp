#include "encode/difference.h"
#include "generalize/generalize.h"
#include "proof/unreachable.h"
#include "search/query_search.h"
#include "util/error.h"

namespace rowcover {

using smt::Answer;

Solution searchSql(const Query& query, const PinnedParameters& pinned, const Services& services,
                   const SearchSettings& settings) {
  return QuerySearch(query, pinned, services, settings).run();
}

Solution searchScenario(const Query& query, const PinnedParameters& pinned, const Services& services,
                        SearchSettings settings) {
  settings.goals = {GoalKind::Solution};
  return QuerySearch(query, pinned, services, settings).runOnce();
}

QuerySearch::QuerySearch(const Query& query, const PinnedParameters& pinned, const Services& services,
                         const SearchSettings& settings)
    : query_(query),
      settings_(settings),
      finder_({&query}, services.context, pinned, settings),
      lanes_(finder_, services.tasks),
      referee_(query, services.context.schema, services.context.oracle.database(), services.grounder,
               services.context.role),
      branches_(branchesOf(query)),
      thresholds_(thresholdShapes({&query}, finder_.universe().footprint())) {}

Solution QuerySearch::runOnce() {
  branches_.clear();
  needsChange_ = false;
  if (findFirstSolution()) solution_.fixtures.push_back(fixtureOf(kept_[0]));
  solution_.tables = finder_.tableNames();
  return std::move(solution_);
}

Solution QuerySearch::run() {
  for (const auto phase :
       {&QuerySearch::findSolutions, &QuerySearch::findMissesAndEdges, &QuerySearch::findRemainingBranches}) {
    try {
      (this->*phase)();
    } catch (const std::overflow_error& error) {
      addUnique(solution_.notes, std::string("the search stopped early: ") + error.what());
    }
  }
  solution_.timedOut = finder_.budget().timedOut();
  solution_.exhausted = finder_.budget().workLeft() == 0;
  // Proofs get a budget of their own, so that a hard search doesn't hide dead code.
  finder_.budget().renew();
  settleBranches(solution_);
  std::ranges::stable_sort(kept_, {},
                           [](const Kept& kept) { return std::pair(kept.goal, kept.madeFor.value_or(SIZE_MAX)); });
  for (Kept& kept : kept_) {
    if (!kept.dropped && settings_.goals.contains(kept.goal)) solution_.fixtures.push_back(fixtureOf(kept));
  }
  solution_.tables = finder_.tableNames();
  walk(query_.root, {}, [&](const ExprPtr& expr) {
    if (coverages_.empty() && finder_.universe().schema().changeable.contains(expr->name)) {
      addUnique(
          solution_.notes,
          fmt::format("the search can't see the tables that {}() reads; make its body a query of its own", expr->name));
    }
  });
  if (kept_.empty() && !lastRefutation_.empty())
    solution_.notes.push_back("PostgreSQL refuted every candidate; the last time, " + lastRefutation_);
  return std::move(solution_);
}

bool QuerySearch::mustStop() {
  constexpr int kMostRefutations = 150;
  finder_.chargeForTerms();
  return finder_.budget().isSpent() || refutations_ >= kMostRefutations;
}

QuerySearch::Encoded& QuerySearch::encoded(const Shape& shape, bool exact) {
  ShapeSolver& rung = finder_.rung(shape, exact);
  if (const auto found = encodings_.find(&rung); found != encodings_.end()) return found->second;
  Encoded encoding{&rung, rung.encoder.answers(query_.root, query_.outputs, true)};
  encoding.marks = encoding.answers.marks();
  const Answers bare = Encoder(finder_.universe(), finder_.queries(), {.empty = true}, exact)
                           .answers(query_.root, query_.outputs, false);
  encoding.shows =
      encoding.answers.any() & (bare.any().isFalse() ? smt::truth(true) : resultsDiffer(encoding.answers, bare, false));
  rung.shareTermsSoFar();
  return encodings_[&rung] = std::move(encoding);
}

void QuerySearch::keep(Kept kept) {
  if (settings_.goals.contains(kept.goal))
    covered_.insert(kept.verdict.probe.marks.begin(), kept.verdict.probe.marks.end());
  if (kept.goal == GoalKind::Solution && settings_.onFound) settings_.onFound(fixtureOf(kept));
  if (kept_.empty()) solution_.secondsToFirst = stopwatch_.seconds();
  kept_.push_back(std::move(kept));
}

// The search takes short cuts, so a claim about all databases of a shape needs an exact check of its own.
bool QuerySearch::isBeyond(const Shape& shape, int mark) {
  try {
    Encoded& encoding = encoded(shape, true);
    Encoder& encoder = encoding.rung->encoder;
    Terms ways{encoding.mark(mark)};
    for (const Mistake& mistake : encoder.isApproximate() ? std::vector<Mistake>{} : mistakesOf(query_)) {
      if (mistake.mark == mark)
        ways.push_back(resultsDiffer(encoding.answers, encoder.answers(mistake.build(), query_.outputs, false), true));
    }
    return !encoder.isApproximate() &&
           encoding.rung->solver.check({encoding.answers.assumed, anyOf(ways)}, 0.2) == Answer::No;
  } catch (const std::overflow_error&) {
    return false;
  }
}

bool QuerySearch::isDead(int mark) {
  if (isOpen(mark) && !unprovable_.contains(mark)) {
    const std::optional<std::string> proof = proveUnreachable(query_, mark, finder_.universe(), finder_.engine());
    if (proof) dead_[mark] = *proof;
    if (!proof && !finder_.budget().isSpent()) unprovable_.insert(mark);
  }
  return dead_.contains(mark);
}

// Outcomes that change no result can still occur beside an answer: the second arm of an OR, or a row in a subquery.
void QuerySearch::findRemainingBranches() {
  if (!settings_.goals.contains(GoalKind::Miss) || kept_.empty()) return;
  std::vector<Shape> shapes{{.extraRows = first_.extraRows + 1}, {.extraRows = first_.extraRows + 2}};
  append(shapes, thresholds_);
  const auto isSettled = [&](size_t mark) { return !isOpen(static_cast<int>(mark)) || isDead(static_cast<int>(mark)); };
  const auto conclude = [&](Pursuit& pursuit) {
    if (pursuit.answer == Answer::Yes) return keep(std::move(pursuit.kept));
    noteFailure(pursuit.kept.mark, pursuit);
  };
  for (const Shape& shape : shapes) {
    const auto pursuitOf = [&](size_t number) -> Pursuit {
      const auto mark = static_cast<int>(number);
      return {.shape = shape,
              .goal = [mark](Encoded& encoding) { return encoding.mark(mark); },
              .accepts = [mark](const Verdict& verdict) { return verdict.probe.marks.contains(mark); },
              .options = {{.share = isLongShot(shape) ? 0.25 : 1}},
              .kept = {.goal = GoalKind::Miss, .mark = mark}};
    };
    pursueAll(mapped(branches_, [](const Branch& branch) { return static_cast<size_t>(branch.mark); }),
              {isSettled, pursuitOf, conclude});
  }
}

void QuerySearch::settleBranches(Solution& solution) {
  const Shape bound{.extraRows = std::max(settings_.rows - 1, 1), .widestJoin = 64};
  for (Branch& branch : branches_) {
    if (covered_.contains(branch.mark)) {
      branch.state = BranchState::Covered;
    } else if (isDead(branch.mark)) {
      branch.state = BranchState::Unreachable;
      branch.reason = dead_.at(branch.mark);
    } else if (solution.timedOut || solution.exhausted) {
      branch.reason = solution.timedOut ? "the time ran out" : "the budget of solver work ran out";
    } else if (isBeyond(bound, branch.mark)) {
      branch.state = BranchState::Bounded;
      branch.reason = fmt::format("no database with up to {} a table covers it", counted(bound.level(), "row"));
    } else if (doubts_.contains(branch.mark)) {
      branch.reason = doubts_.at(branch.mark);
    } else if (!settings_.goals.contains(GoalKind::Miss)) {
      branch.reason = "no solution covers it, and the goal 'miss' is off";
    } else {
      branch.reason =
          solution.notes.empty() ? "none of the sampled values and row combinations covers it" : solution.notes.back();
    }
  }
  solution.branches = branches_;
}

CInstance QuerySearch::generalized(Kept& kept) {
  try {
    Encoder encoder = finder_.encoderFor(kept.candidate, kept.madeFor.has_value());
    const Answers answers = encoder.answers(query_.root, query_.outputs, true);
    Terms parts{answers.assumed};
    if (!kept.verdict.outcome.rows.empty() && kept.verdict.probe.answers > 0) parts.push_back(answers.any());
    for (const auto& [mark, holds] : answers.marks()) {
      if (kept.verdict.probe.marks.contains(mark) && (outcomeOf(mark) == Truth::True || mark == kept.mark))
        parts.push_back(holds);
    }
    if (kept.madeFor) {
      const Answers other = encoder.answers(targets_[*kept.madeFor].mistake.root(), query_.outputs, false);
      parts.push_back(resultsDiffer(answers, other, false) | ordersDiffer(answers, other));
    }
    return generalize(encoder, kept.candidate, allOf(parts));
  } catch (const std::overflow_error&) {
    return kept.candidate.instance;
  }
}

Fixture QuerySearch::fixtureOf(Kept& kept) {
  Fixture fixture{.goal = kept.goal,
                  .script = kept.verdict.ground.script,
                  .rowCount = kept.verdict.ground.rowCount,
                  .parameters = kept.candidate.instance.parameterValues(),
                  .expected = kept.verdict.outcome,
                  .grounding = kept.verdict.grounding};
  Marks marks = kept.verdict.probe.marks;
  if (kept.madeFor) fixture.purposes.push_back(targets_[*kept.madeFor].mistake.purpose);
  for (const size_t index : kept.told) {
    marks.insert(targets_[index].mistake.mark);
    if (kept.goal != GoalKind::Solution) addUnique(fixture.purposes, targets_[index].mistake.purpose);
  }
  Strings holding;
  for (const Branch& branch : branches_) {
    if (marks.contains(branch.mark)) fixture.covers.push_back(branch.id);
    if (branch.mark == kept.mark)
      fixture.purposes.insert(fixture.purposes.begin(), describe(branch) + " on the way to an answer");
    if (branch.outcome == Truth::True && kept.verdict.probe.marks.contains(branch.mark))
      holding.push_back("[" + branch.text + "]");
  }
  if (kept.goal == GoalKind::Solution) {
    fixture.purposes = {holding.empty()
                            ? "the query has an answer"
                            : "the query has an answer, with these conditions true: " + join(holding, ", ")};
  }
  fixture.instance = std::make_shared<CInstance>(settings_.generalizes ? generalized(kept) : kept.candidate.instance);
  return fixture;
}

}  // namespace rowcover
