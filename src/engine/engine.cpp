#include "engine/engine.h"

#include "base/error.h"
#include "engine/breeding/breeder.h"
#include "engine/coverage.h"
#include "engine/strategies.h"

namespace rowcover {
namespace {

/// The engine's running totals.
Effort totalsOf(Engine& engine) {
  return {.loads = engine.executor.loads,
          .solverWork = engine.subject.query() == nullptr ? 0 : UINT64_MAX - engine.search().finder.budget().workLeft(),
          .cases = engine.ledger.confirmed.size(),
          .goals = static_cast<size_t>(std::ranges::count(engine.ledger.goals, true, &ListedGoal::isMet))};
}

/// A formula that outgrows its limit ends only this turn.
void giveTurn(const Strategy& strategy, Engine& engine) {
  const Effort before = totalsOf(engine);
  try {
    strategy.propose(engine);
  } catch (const TimeRanOut&) {
    engine.solution.timedOut = true;
  } catch (const std::overflow_error& error) {
    addUnique(engine.solution.notes, std::string("the search stopped early: ") + error.what());
  } catch (const TooLarge& error) {
    addUnique(engine.solution.notes, error.what());
    engine.isSolverStopped = true;
  }
  engine.executor.unload();
  Effort& effort = engine.solution.efforts[strategy.name];
  effort += totalsOf(engine);
  effort -= before;
  ++effort.turns;
}

}  // namespace

Engine::Engine(const Subject& own, SearchSettings given, std::vector<const Query*> others)
    : others_(std::move(others)),
      subject(own),
      settings(std::move(given)),
      executor(own),
      referee(executor),
      ledger(own.query(), settings.goals) {}

Engine::~Engine() = default;

Search& Engine::search() {
  if (search_) return *search_;
  executor.unload();
  std::vector<const Query*> queries{subject.query()};
  append(queries, others_);
  search_ = std::make_unique<Search>(queries, subject, settings, ledger, referee);
  return *search_;
}

routine::Breeder& Engine::breeder() {
  if (!breeder_) breeder_ = std::make_unique<routine::Breeder>(*this);
  return *breeder_;
}

Solution Engine::cover() {
  // Unlike random(), a sample of a few rows can come out the same many times over.
  if (subject.reach.words.contains("tablesample") && subject.reach.mentionsAny({"system", "bernoulli"}))
    throw QueryError("TABLESAMPLE leaves the result to chance");
  listQueryGoals(*this);
  const auto isDue = [&](const Strategy& strategy) {
    const auto effort = solution.efforts.find(strategy.name);
    return (effort == solution.efforts.end() || effort->second.turns < strategy.mostTurns) && strategy.isReady(*this);
  };
  while (!solution.timedOut) {
    const auto next = std::ranges::find_if(strategies(), isDue);
    if (next == strategies().end()) break;
    giveTurn(*next, *this);
  }
  return solutionOf(*this);
}

std::optional<Confirmed> Engine::confirm(std::span<const Proposal> stages) {
  for (size_t count = stages.size(); count > 0; count /= 2) {
    const Proposal& proposal = stages[count - 1];
    const TestCase test = subject.composed(proposal.test);
    Demands demands{.mayFail = proposal.fails, .needsReprint = !hasBreeder()};
    // The executor has run these as they are written, so there is no reprint to doubt.
    Mutants killedAsWritten;
    for (const Mutant* mutant : ledger.mutantsOf(proposal.goals))
      (mutant->hasPlan() || mutant->isInCode() ? demands.mutants : killedAsWritten).push_back(mutant);
    auto judgement = referee.judge(test, demands);
    Verdict* verdict = std::get_if<Verdict>(&judgement);
    if (verdict == nullptr) lastRefusal = std::get<Refutation>(judgement).reason;
    if (verdict == nullptr || verdict->outcome.error.has_value() != proposal.fails) continue;
    append(verdict->killed, killedAsWritten);
    Confirmed found{.goal = {.kind = proposal.kind},
                    .candidate = {.instance = test},
                    .verdict = std::move(*verdict),
                    .isEdited = true,
                    .hasOwnPurpose = !proposal.purposes.empty(),
                    .trace = proposal.trace};
    if (ledger.isWanted(found.goal) || !found.hasOwnPurpose || hasBreeder()) ledger.credit(found, proposal.goals);
    if (found.hasOwnPurpose) {
      found.goal.purpose = proposal.purposes[0];
      found.furtherPurposes = {proposal.purposes.begin() + 1, proposal.purposes.end()};
    } else if (proposal.trace.empty()) {
      if (found.meets.empty()) continue;
      // It goes by its first miss, if it has one.
      found.number =
          *std::ranges::min_element(found.meets, {}, [&](size_t number) { return ledger.goals[number].goal.kind; });
      found.goal = ledger.goals[*found.number].goal;
    }
    return found;
  }
  return {};
}

bool Engine::keep(std::span<const Proposal> stages) {
  std::optional<Confirmed> found = confirm(stages);
  if (found) ledger.keep(std::move(*found));
  return found.has_value();
}

Solution findOneAnswer(const Query& query, const PinnedParameters& pinned, const Services& services,
                       SearchSettings settings) {
  settings.goals = {GoalKind::Solution};
  const Subject subject(query, pinned, services);
  Engine engine(subject, std::move(settings));
  engine.ledger.branches.forget();
  engine.search().encodings.needsRows = false;
  if (findFirstSolution(engine)) engine.solution.fixtures.push_back(fixtureOf(engine, engine.ledger.confirmed[0]));
  engine.solution.tables = engine.search().finder.tableNames();
  engine.solution.secondsToFirst = engine.ledger.secondsToFirst;
  return std::move(engine.solution);
}

}  // namespace rowcover
