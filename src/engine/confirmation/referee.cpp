#include "engine/confirmation/referee.h"

#include "base/error.h"
#include "execution/compare.h"

namespace rowcover {
namespace {

/// A mutant that shows on so many days seldom hides on another.
constexpr size_t kDaysForMutants = 3;

struct CheckEntry {
  enum class When { Always, WithReprint, UnlessSolved };
  Fault (*run)(Examination&);
  When when;
};

/// A case of the solver may store its rows against an order on purpose, and its reprint shows every tie.
constexpr std::array kChecks{
    CheckEntry{checkRepeatable, CheckEntry::When::Always}, CheckEntry{checkOtherDays, CheckEntry::When::WithReprint},
    CheckEntry{checkTies, CheckEntry::When::Always},       CheckEntry{checkReprint, CheckEntry::When::WithReprint},
    CheckEntry{checkOtherPlan, CheckEntry::When::Always},  CheckEntry{checkRowOrder, CheckEntry::When::UnlessSolved}};

struct Unloading {
  ~Unloading() { executor.unload(); }
  Executor& executor;
};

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

Fault Referee::examine(Examination& exam, const Demands& demands) {
  Verdict& verdict = exam.verdict;
  Outcome& outcome = verdict.outcome = executor_.observe();
  if (outcome.error && !demands.mayFail)
    return Refutation{.reason = "the query fails: " + outcome.error->message, .queryFailed = true, .isError = true};
  if (outcome.error && demands.needsReprint)
    return demands.needed != nullptr ? Refutation{kGoalNotMet} : checkRepeatable(exam);
  if (outcome.error) exam.query = nullptr;

  // The mutants come first, as many candidates fail there. The checks can only take some away.
  if (exam.query != nullptr) exam.reprinted = executor_.reprintedRows();
  const bool mayBeOrdered =
      exam.query != nullptr && exam.query->isOrdered() && exam.query->returnsRows && exam.reprinted.size() > 1;
  outcome.ordered = mayBeOrdered;
  if (exam.query != nullptr) verdict.killed = killedInQuery(exam.test, verdict, demands.mutants);
  outcome.ordered = false;
  if (demands.needed != nullptr && !contains(verdict.killed, demands.needed)) return Refutation{kGoalNotMet};

  for (const CheckEntry& check : kChecks) {
    const bool applies = check.when == CheckEntry::When::Always ||
                         (check.when == CheckEntry::When::WithReprint ? exam.query != nullptr
                                                                      : exam.query == nullptr || !demands.needsReprint);
    if (Fault fault = applies ? check.run(exam) : Fault()) return fault;
  }
  if (exam.query == nullptr) verdict.probe.answers = isAnswer(outcome) ? 1 : 0;
  if (outcome.ordered != mayBeOrdered || hasUnstablePart(outcome) || !verdict.doubtedLeaves.empty())
    verdict.killed = killedInQuery(exam.test, verdict, verdict.killed);
  for (const Mutant* mutant : demands.mutants) {
    if (mutant->isInCode() && killsInCode(exam.test, verdict, *mutant)) verdict.killed.push_back(mutant);
  }
  return {};
}

std::variant<Verdict, Refutation> Referee::judge(const TestCase& test, const Demands& demands, const Query* query) {
  const Unloading unloading{executor_};
  Verdict verdict{.grounding = test.grounding};
  bool isLoaded = false;
  try {
    verdict.ground = executor_.load(test);
    isLoaded = true;
    Examination exam{executor_, test, verdict, query};
    if (Fault fault = examine(exam, demands)) return std::move(*fault);
    verdict.outcome = canonical(std::move(verdict.outcome));
    return verdict;
  } catch (const SqlError& error) {
    return Refutation{
        .reason = fmt::format("{}: {}", isLoaded ? "the query fails" : "the rows don't load", error.what()),
        .queryFailed = isLoaded,
        .ranIntoLimit = error.isAboutLimit(),
        .isError = true};
  } catch (const TooLarge& error) {
    return Refutation{.reason = error.what(), .queryFailed = true, .ranIntoLimit = true};
  }
}

std::variant<Verdict, Refutation> Referee::judge(const TestCase& test, const Demands& demands) {
  executor_.unload();
  subject_.innerStatements();
  auto judgement = judge(test, demands, subject_.query());
  const auto* refutation = std::get_if<Refutation>(&judgement);
  if (refutation == nullptr || refutation->isLeftToChance || demands.needsReprint || subject_.query() == nullptr)
    return judgement;
  return judge(test, demands, nullptr);
}

std::optional<Verdict> Referee::witness(const TestCase& test) {
  const Unloading unloading{executor_};
  try {
    Verdict verdict{.grounding = test.grounding, .ground = executor_.load(test), .outcome = executor_.observe()};
    Examination exam{executor_, test, verdict};
    checkRepeatable(exam);
    verdict.outcome = canonical(std::move(verdict.outcome));
    return verdict;
  } catch (const SqlError&) {
    return {};
  }
}

Mutants Referee::killedInQuery(const TestCase& test, const Verdict& verdict, Mutants mutants) {
  std::erase_if(mutants, [&](const Mutant* mutant) { return mutant->isInCode() || verdict.outcome.error; });
  const QueryTraits& traits = subject_.traits();
  const bool dayMatters =
      traits.clockDecides ||
      (traits.readsClock && std::ranges::any_of(mutants, [](const Mutant* mutant) { return mutant->leaf < 0; }));
  for (size_t day = 0; day < (dayMatters ? kDaysForMutants : 1) && !mutants.empty(); ++day) {
    const Datum clock = traits.readsClock ? kClocks[day] : Datum();
    executor_.reload(test, clock);
    mutants = killedOn(executor_, clock, verdict, std::move(mutants));
  }
  return mutants;
}

bool Referee::killsInCode(const TestCase& test, const Verdict& verdict, const Mutant& mutant) {
  // A kill that the search saw can fail to show only against patterns or an order, or where loading runs the mutant.
  const bool standsAsSeen =
      !hasUnstablePart(verdict.outcome) && verdict.outcome.rows.size() <= 1 && !test.script &&
      std::ranges::none_of(test.rows, [](const InstanceRow& row) { return row.table->hasTriggers; });
  if (standsAsSeen) return true;
  try {
    executor_.load(test, {}, &mutant);
    return !differences(verdict.outcome, executor_.observe(&mutant)).empty();
  } catch (const SqlError&) {
    return true;
  } catch (const TooLarge&) {
    return true;
  }
}

Mutants Referee::killedBy(const TestCase& test, const Verdict& verdict, const Mutants& mutants) {
  executor_.unload();
  const Unloading unloading{executor_};
  Mutants killed = killedInQuery(test, verdict, mutants);
  std::ranges::copy_if(mutants, std::back_inserter(killed),
                       [&](const Mutant* mutant) { return mutant->isInCode() && killsInCode(test, verdict, *mutant); });
  return killed;
}

}  // namespace rowcover
