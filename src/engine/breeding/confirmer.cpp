#include "engine/breeding/confirmer.h"

#include "base/error.h"
#include "engine/breeding/tracer.h"
#include "execution/compare.h"

namespace rowcover::routine {

Confirmer::Confirmer(const Subject& subject)
    : subject_(subject),
      observer_(subject.observerOf(subject.program.codes[0].text)),
      replanned_(observer_->withText(forAnotherPlan(subject.program.codes[0].text))),
      repeater_(subject.services.secondLoad, subject.program.schema, subject.program.codes[0].text,
                subject.program.role) {}

Outcome Confirmer::outcomeOn(const std::string& script, const Tuple& parameters, bool isReplanned) {
  Trial trial(subject_.database(), repeater_.freshStart() + script, subject_.program.role);
  return isReplanned ? replanned_->observe(trial, parameters, kUnderAnotherPlan)
                     : observer_->observe(trial, parameters);
}

bool needsSecondLook(const Fixture& fixture) {
  const Outcome& outcome = fixture.expected;
  return hasUnstablePart(outcome) || outcome.rows.size() > 1 || !fixture.instance ||
         std::ranges::any_of(fixture.instance->rows, [](const InstanceRow& row) { return row.table->hasTriggers; });
}

bool Confirmer::catches(const Fixture& fixture, const Slip& slip) {
  const Code& code = subject_.program.codeOf(slip.site);
  try {
    // The mutant is in place while the rows go in, as it would be.
    Trial trial(
        subject_.database(),
        repeater_.freshStart() + (code.isStatement() ? "" : replacing(code, subject_.textWith(slip))) + fixture.script,
        subject_.program.role);
    const std::unique_ptr<Observer> other = code.isStatement() ? subject_.observerOf(subject_.textWith(slip)) : nullptr;
    return !differences(fixture.expected, (other ? other : observer_)->observe(trial, fixture.parameters)).empty();
  } catch (const SqlError&) {
    return true;
  } catch (const TooLarge&) {
    return true;
  }
}

std::variant<Fixture, std::string> Confirmer::confirm(Find& find) {
  const auto instance = std::make_shared<CInstance>(instanceOf(find.world, subject_.flow));
  GroundingOptions options = groundingOf(find.world);
  options.relative = instance->followsClock();
  const GroundInstance ground = subject_.ground(*instance, options);
  Fixture fixture{.script = ground.script,
                  .rowCount = ground.rowCount,
                  .parameters = instance->parameterValues(),
                  .instance = instance,
                  .grounding = options};
  try {
    const Outcome first = outcomeOn(ground.script, fixture.parameters);
    if (first.sqlstate() != find.run.outcome.sqlstate()) return "the traced copy and the code disagree";
    auto settled = repeater_.settle(first, ground.script, fixture.parameters);
    if (const auto* fault = std::get_if<std::string>(&settled)) return *fault;
    Outcome& outcome = std::get<Outcome>(settled);
    outcome.ordered = seemsOrdered(outcome, subject_.program.reach);
    const auto agreesWith = [&](const Outcome& other) {
      if (outcome.ordered && !differences(outcome, other).empty()) outcome.ordered = false;
      return differences(outcome, other).empty();
    };
    if (!agreesWith(outcomeOn(ground.script, fixture.parameters, /*isReplanned=*/true)))
      return "the result depends on the plan";
    options.reversed = true;
    if (canBeReordered(instance->rows) &&
        !agreesWith(outcomeOn(subject_.ground(*instance, options).script, fixture.parameters)))
      return "the order in which the rows are stored decides the result";
    fixture.expected = canonical(std::move(outcome));
  } catch (const SqlError& error) {
    return std::string("the rows don't load: ") + error.what();
  } catch (const TooLarge& error) {
    return error.what();
  }
  if (needsSecondLook(fixture)) std::erase_if(find.killed, [&](const Slip* slip) { return !catches(fixture, *slip); });
  return fixture;
}

}  // namespace rowcover::routine
