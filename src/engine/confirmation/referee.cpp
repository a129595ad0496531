#include "engine/confirmation/referee.h"

#include "base/error.h"

namespace rowcover {
namespace {

/// Whether the reprint, which the probe and the mutants rest on, gives what the statement gave.
bool agrees(const Query& query, const Tuples& reprinted, const Verdict& verdict) {
  const Outcome& outcome = verdict.outcome;
  if (verdict.probe.answers != reprinted.size()) return false;
  if (query.writes.empty()) return sameBags(reprinted, outcome.rows, outcome.unstable);
  return query.returnsRows ? reprinted.size() == outcome.rows.size()
                           : outcome.rows[0][0] == std::to_string(reprinted.size());
}

}  // namespace

std::vector<GroundingOptions> groundingsOf(const CInstance& instance, bool inBothOrders) {
  std::vector<GroundingOptions> ways{{}};
  if (instance.followsClock()) ways.push_back({.relative = true});
  if (std::ranges::any_of(instance.rows, [](const InstanceRow& row) { return row.copies > 1; })) {
    ways.push_back({.relative = instance.followsClock(), .descending = true});
  }
  const bool firesTriggers = std::ranges::any_of(instance.rows, [](const InstanceRow& row) {
    return std::ranges::any_of(row.table->triggers,
                               [](const Trigger& trigger) { return (trigger.events & kInsert) != 0; });
  });
  if (firesTriggers) ways.push_back({.relative = instance.followsClock(), .overrulesTriggers = true});
  for (GroundingOptions way : inBothOrders ? ways : std::vector<GroundingOptions>{}) {
    way.reversed = true;
    ways.push_back(way);
  }
  return ways;
}

std::optional<Refutation> Referee::examine(const CInstance& instance, const Tuples& reprinted,
                                           std::optional<Trial>& trial, Verdict& verdict) {
  const QueryTraits& traits = runner_.traits();
  const Tuple parameters = runner_.parametersOf(instance);
  Outcome& outcome = verdict.outcome;

  if ((runner_.repeater().isNeeded() && runner_.repeatsInPlace()) || traits.readsClock) trial.reset();
  if (const Fault fault = checkRepeatable(runner_, instance, verdict)) return Refutation{*fault};
  if (outcome.error) return {};
  if (const Fault fault = traits.readsClock ? checkOtherDays(runner_, instance, reprinted, verdict) : Fault())
    return Refutation{*fault};
  if (!trial) runner_.load(trial, verdict.ground.script);
  if (!traits.readsClock) verdict.probe = runner_.probe(*trial, parameters, {});
  if (const Fault fault = checkOrder(runner_, *trial, parameters, verdict))
    return Refutation{.reason = *fault, .isLeftToChance = true};
  if (!agrees(runner_.query(), reprinted, verdict)) return Refutation{"the probe and the query disagree"};
  checkWrites(runner_, *trial, parameters, verdict);
  const Tuples replanned = runner_.rowsUnderAnotherPlan(*trial, parameters);
  if (runner_.query().returnsRows && !sameBags(replanned, outcome.rows, outcome.unstable))
    return Refutation{.reason = "the result depends on the plan", .isLeftToChance = true};
  return {};
}

Mutants Referee::killedNow(const CInstance& instance, std::optional<Trial>& trial, const Verdict& verdict,
                           Mutants mutants) {
  if (mutants.empty() || verdict.outcome.error) return {};
  if (trial && !runner_.traits().readsClock)
    return killedOn(runner_, *trial, runner_.parametersOf(instance), {}, verdict, std::move(mutants));
  trial.reset();
  return killedBy(instance, verdict, std::move(mutants));
}

std::variant<Verdict, Refutation> Referee::judge(const CInstance& instance, const GroundingOptions& grounding,
                                                 const Mutants& mutants, bool mayFail, const Mutant* needed) {
  Verdict verdict{.grounding = grounding};
  bool loaded = false;
  try {
    verdict.ground = runner_.ground(instance, grounding, {});
    std::optional<Trial> trial;
    runner_.load(trial, verdict.ground.script);
    loaded = true;
    verdict.outcome = runner_.outcome(*trial, runner_.parametersOf(instance));
    if (verdict.outcome.error && !mayFail)
      return Refutation{
          .reason = "the query fails: " + verdict.outcome.error->message, .queryFailed = true, .isError = true};
    const Tuples reprinted =
        verdict.outcome.error ? Tuples{} : runner_.reprintedRows(*trial, runner_.parametersOf(instance), {}, 0);
    // The mutants come first, as many candidates fail there. The checks can only take some away.
    const bool mayBeOrdered = runner_.query().isOrdered() && runner_.query().returnsRows && reprinted.size() > 1;
    verdict.outcome.ordered = mayBeOrdered;
    verdict.killed = killedNow(instance, trial, verdict, mutants);
    verdict.outcome.ordered = false;
    if (needed != nullptr && !contains(verdict.killed, needed)) return Refutation{kGoalNotMet};
    if (auto refutation = examine(instance, reprinted, trial, verdict)) return std::move(*refutation);
    if (verdict.outcome.ordered != mayBeOrdered || hasUnstablePart(verdict.outcome) || !verdict.doubtedLeaves.empty())
      verdict.killed = killedNow(instance, trial, verdict, verdict.killed);
    verdict.outcome = canonical(std::move(verdict.outcome));
    return verdict;
  } catch (const SqlError& error) {
    return Refutation{.reason = fmt::format("{}: {}", loaded ? "the query fails" : "the rows don't load", error.what()),
                      .queryFailed = loaded,
                      .ranIntoLimit = error.isAboutLimit(),
                      .isError = true};
  } catch (const TooLarge& error) {
    return Refutation{.reason = error.what(), .queryFailed = true, .ranIntoLimit = true};
  }
}

Mutants Referee::killedBy(const CInstance& instance, const Verdict& verdict, Mutants mutants) {
  constexpr size_t kDaysForMutants = 3;  // A mutant that shows on so many seldom hides on another.
  if (verdict.outcome.error) return {};
  const bool readsClock = runner_.traits().readsClock;
  const bool dayMatters =
      runner_.traits().clockDecides ||
      (readsClock && std::ranges::any_of(mutants, [](const Mutant* mutant) { return mutant->leaf < 0; }));
  std::optional<Trial> trial;
  for (size_t day = 0; day < (dayMatters ? kDaysForMutants : 1) && !mutants.empty(); ++day) {
    const Datum clock = readsClock ? kClocks[day] : Datum();
    runner_.load(trial, instance, verdict.grounding, clock);
    mutants = killedOn(runner_, *trial, runner_.parametersOf(instance), clock, verdict, std::move(mutants));
  }
  return mutants;
}

}  // namespace rowcover
