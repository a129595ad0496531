#include "engine/meter.h"

#include "engine/breeding/breeder.h"
#include "engine/coverage.h"
#include "engine/strategies.h"

namespace rowcover {
namespace {

TestCase testCaseOf(const Fixture& fixture) {
  return {{.parameters = mapped(fixture.parameters, Entry::of)},
          {.relative = mentions(fixture.script, "now()")},
          fixture.script};
}

}  // namespace

GoalMeter::GoalMeter(const Subject& subject, const Solution& fresh)
    : engine_(subject, {}), branchCount_(std::ssize(fresh.branches)), listsCoverages_(fresh.rowBound > 0) {
  listQueryGoals(engine_);
}

std::optional<std::variant<Outcome, std::string>> GoalMeter::refereesOutcome(const Fixture& fixture) {
  const auto judgement = engine_.referee.judge(testCaseOf(fixture), {.mayFail = true});
  if (const auto* verdict = std::get_if<Verdict>(&judgement)) return verdict->outcome;
  const auto& refutation = std::get<Refutation>(judgement);
  return refutation.isLeftToChance ? std::optional(refutation.reason) : std::nullopt;
}

bool GoalMeter::meetsNewGoal(Fixture& fixture) {
  Ledger& ledger = engine_.ledger;
  const TestCase test = testCaseOf(fixture);
  Confirmed found{.candidate = {.instance = test},
                  .verdict = {.grounding = test.grounding, .outcome = fixture.expected},
                  .isEdited = true,
                  .script = test.script};
  if (engine_.subject.query() != nullptr) {
    std::vector<size_t> open;
    for (size_t number = 0; number < ledger.goals.size(); ++number) {
      if (ledger.goals[number].goal.formula && !ledger.goals[number].isMet) open.push_back(number);
    }
    auto judgement = engine_.referee.judge(test, {.mutants = ledger.mutantsOf(open), .mayFail = true});
    if (auto* verdict = std::get_if<Verdict>(&judgement)) found.verdict = std::move(*verdict);
    ledger.credit(found, open);
  }
  engine_.breeder().replayInFull(found);

  BranchIds holding;
  for (const int id : listsCoverages_ ? found.verdict.probe.branchIds : BranchIds{}) {
    if (outcomeOf(id) == Truth::True) holding.insert(id);
  }
  bool isNew =
      found.verdict.probe.answers > 0 && fixture.goal == GoalKind::Solution && coverages_.insert(holding).second;
  fixture.covers = branchesCoveredBy(found, engine_);
  std::erase_if(fixture.covers, [&](int number) { return number > branchCount_; });
  for (const int number : fixture.covers) isNew = covered_.insert(number).second || isNew;
  return isNew || !found.meets.empty();
}

}  // namespace rowcover
