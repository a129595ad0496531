#include "engine/editing/tester.h"

#include "base/error.h"
#include "engine/confirmation/checks.h"
#include "engine/editing/rules.h"
#include "execution/compare.h"

namespace rowcover {
namespace {

/// A load costs about as much as this many runs.
constexpr int kRunsPerLoad = 3;

}  // namespace

std::optional<Outcome> Tester::run(const World& world) {
  database_.checkDeadline();
  runsLeft_ -= kRunsPerLoad + 1;
  try {
    runner_.load(trial_, runner_.ground(world.instance, world.grounding, {}).script);
    if (!trial_ || !keepsRules(*trial_, world.instance, runner_.schema())) return {};
    isRelative_ = world.grounding.relative;
    parameters_ = runner_.parametersOf(world.instance);
    Outcome outcome = runner_.roughOutcome(*trial_, parameters_);
    return outcome.error ? outcome : loosenedLike(std::move(outcome), model_);
  } catch (const SqlError& error) {
    if (error.isAboutLimit()) runsLeft_ = runsPerPhase_ = 0;
  } catch (const TooLarge&) {
    runsLeft_ = runsPerPhase_ = 0;
  } catch (const QueryError&) {
    // The grounder knows no value for a column.
    return {};
  }
  return {};
}

bool Tester::isToldApart(Observer& other, const Outcome& own) {
  --runsLeft_;
  try {
    if (!trial_) return false;
    const Outcome outcome = other.observe(*trial_, parameters_);
    if (!differencesBetweenStatements(own, outcome).empty()) return true;
    return own.ordered && withNullsIn(own.rows, own.unstable) != withNullsIn(outcome.rows, own.unstable);
  } catch (const TooLarge&) {
    runsLeft_ = runsPerPhase_ = 0;
    return true;
  }
}

bool Tester::isUnsteady(Outcome& own) {
  Verdict verdict{.outcome = own};
  try {
    if (!trial_ || checkOrder(runner_, *trial_, parameters_, verdict)) return true;
    const auto branchIdsOn = [&](const Datum& clock) { return runner_.probe(*trial_, parameters_, clock).branchIds; };
    if (runner_.traits().clockDecides && !isRelative_ && branchIdsOn(kClocks.front()) != branchIdsOn(kClocks.back()))
      return true;
  } catch (const SqlError&) {
    return true;
  }
  own.ordered = verdict.outcome.ordered;
  return false;
}

bool Tester::differ(const std::optional<Outcome>& a, const std::optional<Outcome>& b) {
  if (!a || !b) return false;
  const Outcome first = canonical(*a);
  const Outcome second = canonical(*b);
  const auto sameChange = [](const TableChange& x, const TableChange& y) {
    return x.removed == y.removed && x.added == y.added;
  };
  return first.rows != second.rows || first.error.has_value() != second.error.has_value() ||
         !std::ranges::equal(first.changes, second.changes, sameChange);
}

}  // namespace rowcover
