#include "engine/strategies/fixtures.h"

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

Fixture fixtureOf(Search& search, Confirmed& found, const SearchSettings& settings) {
  Fixture fixture = bareFixtureOf(found);
  append(fixture.purposes, found.furtherPurposes);
  BranchIds branchIds = found.verdict.probe.branchIds;
  for (const size_t number : found.meets) {
    const Goal& goal = search.ledger.goals[number].goal;
    branchIds.insert(goal.covers);
    if (!found.goal.isEssential) addUnique(fixture.purposes, goal.purpose);
  }
  // What it meets by chance would drown what it was made for.
  constexpr size_t kMostListedPurposes = 7;
  shortenPurposes(fixture.purposes, found.isExplored ? 1 + found.furtherPurposes.size() : kMostListedPurposes);
  for (const Branch& branch : search.ledger.branches.all()) {
    if (branchIds.contains(branch.branchId)) fixture.covers.push_back(branch.id);
  }
  fixture.instance = std::make_shared<CInstance>(settings.generalizes && !found.isEdited ? generalized(search, found)
                                                                                         : found.candidate.instance);
  return fixture;
}

}  // namespace rowcover
