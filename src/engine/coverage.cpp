#include "engine/coverage.h"

#include "engine/breeding/breeder.h"
#include "engine/solving/bounds.h"
#include "engine/solving/emptiness.h"
#include "model/unseen_code.h"
#include "symbolic/candidate/generalize.h"
#include "symbolic/encode/difference.h"

namespace rowcover {
namespace {

CInstance generalized(Search& search, Confirmed& found) {
  const Query& query = search.query();
  const Verdict& verdict = found.verdict;
  try {
    Encoder encoder = search.finder.encoderFor(found.candidate, found.goal.mutant != nullptr);
    const Answers answers = encoder.answers(query.root, query.outputs, true);
    Terms parts{answers.assumed};
    if (!verdict.outcome.rows.empty() && verdict.probe.answers > 0) parts.push_back(answers.any());
    for (const auto& [branchId, holds] : answers.branchIds()) {
      const bool isAimedAt =
          outcomeOf(branchId) == Truth::True || (branchId == found.goal.covers && !found.goal.mutant);
      if (verdict.probe.branchIds.contains(branchId) && isAimedAt) parts.push_back(holds);
    }
    if (found.goal.mutant && found.goal.mutant->sql.empty()) {
      const Answers other = encoder.answers(found.goal.mutant->root(), query.outputs, false);
      parts.push_back(resultsDiffer(answers, other, false) | ordersDiffer(answers, other));
    }
    return generalize(encoder, found.candidate, allOf(parts));
  } catch (const std::overflow_error&) {
    return found.candidate.instance;
  }
}

std::vector<Branch> settleBranches(Search& search, const SearchSettings& settings, const Solution& solution) {
  const Shape bound = boundOf(settings);
  BranchStates& states = search.ledger.branches;
  std::vector<Branch> branches = states.all();
  for (const Branch& branch : branches) states.proveUnreachable(branch.id);
  const bool isAnyOpen = std::ranges::any_of(branches, [&](const Branch& branch) { return states.isOpen(branch.id); });
  const std::unique_ptr<BoundProver> prover(isAnyOpen ? new BoundProver(boundProverFor(search.finder)) : nullptr);
  for (Branch& branch : branches) {
    if (states.isCovered(branch.id)) {
      branch.state = BranchState::Covered;
    } else if (states.isProvedUnreachable(branch.id)) {
      branch.state = BranchState::Unreachable;
      branch.reason = states.proofOf(branch.id);
    } else if (solution.timedOut || solution.exhausted) {
      branch.reason = solution.timedOut ? "the time ran out" : "the budget of solver work ran out";
    } else if (prover->rulesOutBranch(bound, branch.id)) {
      branch.state = BranchState::Bounded;
      branch.reason = fmt::format("no database with up to {} a table covers it", counted(bound.level(), "row"));
    } else if (states.doubts.contains(branch.id)) {
      branch.reason = states.doubts.at(branch.id);
    } else if (!settings.goals.contains(GoalKind::Miss)) {
      branch.reason = "no solution covers it, and the goal 'miss' is off";
    } else {
      branch.reason =
          solution.notes.empty() ? "none of the sampled values and row combinations covers it" : solution.notes.back();
    }
  }
  return branches;
}

void settleQuery(Engine& engine) {
  Search& search = engine.search();
  Solution& solution = engine.solution;
  smt::Budget& budget = search.finder.budget();
  solution.timedOut = solution.timedOut || budget.timedOut();
  solution.exhausted = budget.workLeft() == 0;
  // Proofs get a budget of their own, so that a hard search doesn't hide dead code.
  budget.renew(engine.settings.timeout * tuning::kShareOfTimeForProofs);
  solution.branches = settleBranches(search, engine.settings, solution);
  budget.renew(0);
  Strings tables = search.finder.tableNames();
  for (const std::string& table : solution.tables) addUnique(tables, table);
  solution.tables = tables;
  explainMissingAnswer(search, solution);
}

}  // namespace

Fixture bareFixtureOf(const Confirmed& found) {
  const Verdict& verdict = found.verdict;
  return {.goal = found.goal.kind,
          .purposes = {found.goal.purpose},
          .script = verdict.ground.script,
          .rowCount = verdict.ground.rowCount,
          .parameters = found.candidate.instance.parameterValues(),
          .expected = verdict.outcome,
          .grounding = verdict.grounding};
}

std::vector<int> branchesCoveredBy(const Confirmed& found, Engine& engine) {
  BranchIds taken = found.verdict.probe.branchIds;
  for (const size_t number : found.meets) taken.insert(engine.ledger.goals[number].goal.covers);
  std::vector<int> numbers;
  for (const Branch& branch : engine.ledger.branches.all()) {
    if (taken.contains(branch.id)) numbers.push_back(branch.number);
  }
  if (engine.hasBreeder()) append(numbers, engine.breeder().branches.coveredBy(found, engine.ledger));
  return numbers;
}

Fixture fixtureOf(Engine& engine, Confirmed& found) {
  // The goals that it meets by chance would drown the one that it was made for.
  constexpr size_t kMostListedPurposes = 7;
  Fixture fixture = bareFixtureOf(found);
  append(fixture.purposes, found.furtherPurposes);
  for (const size_t number : found.meets) {
    const Goal& goal = engine.ledger.goals[number].goal;
    if (!found.goal.isEssential && goal.formula) addUnique(fixture.purposes, goal.purpose);
  }
  shortenPurposes(fixture.purposes, found.hasOwnPurpose ? 1 + found.furtherPurposes.size() : kMostListedPurposes);
  fixture.covers = branchesCoveredBy(found, engine);
  const bool generalizes = engine.settings.generalizes && !found.isEdited;
  fixture.instance = found.general ? found.general
                                   : std::make_shared<CInstance>(generalizes ? generalized(engine.search(), found)
                                                                             : found.candidate.instance);
  return fixture;
}

Solution solutionOf(Engine& engine) {
  Solution& solution = engine.solution;
  Ledger& ledger = engine.ledger;
  engine.subject.database().deadline.reset();
  if (engine.hasBreeder()) engine.breeder().confirmPending();
  if (engine.subject.query() != nullptr) settleQuery(engine);

  std::vector<Confirmed*> kept;
  for (Confirmed& found : ledger.confirmed) {
    if (!found.isRedundant && (ledger.isWanted(found.goal) || !found.trace.empty())) kept.push_back(&found);
  }
  std::ranges::stable_sort(
      kept, {}, [](const Confirmed* found) { return std::pair(found->goal.kind, found->number.value_or(SIZE_MAX)); });
  for (Confirmed* found : kept) solution.fixtures.push_back(fixtureOf(engine, *found));
  if (engine.hasBreeder()) engine.breeder().report(solution);
  addUnseenRules(engine.subject.steps.sql, engine.subject.schema(), solution.branches);
  solution.secondsToFirst = ledger.secondsToFirst;
  return std::move(solution);
}

}  // namespace rowcover
