#include "engine/strategies/goal_meter.h"

#include "base/error.h"
#include "base/quote.h"
#include "engine/breeding/tuning.h"

namespace rowcover {

GroundInstance GoalMeter::ScriptGrounder::ground(const CInstance& /*instance*/, const GroundingOptions& options) {
  return {options.clock ? replaceAll(script, "now()", quoteLiteral(*options.clock) + "::timestamptz") : script};
}

GoalMeter::GoalMeter(const routine::Subject& subject, const Solution& fresh)
    : subject_(subject),
      branches_(fresh.branches),
      listsCoverages_(fresh.rowBound > 0),
      services_{subject.services.context, grounder_, subject.services.tasks, subject.services.secondLoad},
      query_(translatedQuery(subject.program.codes[0].text, services_.context)),
      slips_(slipsOf(subject.program)),
      repeater_(services_.secondLoad, subject.program.schema, subject.program.codes[0].text, subject.program.role),
      tracer_(subject, repeater_) {
  if (!query_) return;
  mutants_ = mutantsOf(*query_);
  referee_.emplace(*query_, services_);
  // A stored branch has lost its branch id.
  for (const Branch& own : branchesOf(*query_)) {
    if (own.id <= std::ssize(branches_)) branches_[own.id - 1].branchId = own.branchId;
  }
}

std::variant<Verdict, Refutation> GoalMeter::judge(const Fixture& fixture, const Mutants& mutants) {
  grounder_.script = fixture.script + "\n;";
  const CInstance instance{.parameters =
                               mapped(fixture.parameters, [](const Datum& value) { return Entry{.example = value}; })};
  return referee_->judge(instance, {.relative = mentions(fixture.script, "now()")}, mutants, true);
}

std::optional<std::variant<Outcome, std::string>> GoalMeter::refereesOutcome(const Fixture& fixture) {
  if (!referee_) return {};
  const auto judgement = judge(fixture, {});
  if (const auto* verdict = std::get_if<Verdict>(&judgement)) return verdict->outcome;
  const auto& refutation = std::get<Refutation>(judgement);
  return refutation.isLeftToChance ? std::optional(refutation.reason) : std::nullopt;
}

void GoalMeter::readOwnGoals(Fixture& fixture, std::set<std::string>& goals) {
  const auto nameOf = [&](const Mutant* mutant) { return fmt::format("mutant {}", mutant - mutants_.data()); };
  Mutants asked;
  for (const Mutant& mutant : mutants_) {
    if (!met_.contains(nameOf(&mutant))) asked.push_back(&mutant);
  }
  const auto judgement = judge(fixture, asked);
  const auto* verdict = std::get_if<Verdict>(&judgement);
  if (verdict == nullptr) return;
  BranchIds branchIds = verdict->probe.branchIds;
  std::string coverage = "solution";
  for (const int branchId : branchIds)
    coverage += listsCoverages_ && outcomeOf(branchId) == Truth::True ? fmt::format(" {}", branchId) : "";
  if (verdict->probe.answers > 0 && fixture.goal == GoalKind::Solution) goals.insert(coverage);
  for (const Mutant* mutant : verdict->killed) {
    goals.insert(nameOf(mutant));
    branchIds.insert(mutant->branchId);
  }
  for (const Branch& branch : branches_) {
    if (branch.branchId >= 0 && branchIds.contains(branch.branchId)) addUnique(fixture.covers, branch.id);
  }
}

void GoalMeter::cover(int site, Truth truth, Fixture& fixture) const {
  const routine::Code& code = subject_.program.codeOf(site);
  const routine::Site& own = subject_.program.sites[site];
  for (const Branch& branch : branches_) {
    const bool isThere = branch.branchId < 0 && branch.code.name == code.place.name &&
                         (code.isStatement() ? branch.span : branch.code.span).begin == own.span.begin;
    if (isThere && branch.outcome == truth && branch.isStep == !own.condition && branch.text == code.excerpt(own.span))
      addUnique(fixture.covers, branch.id);
  }
}

void GoalMeter::readSlips(Fixture& fixture, std::set<std::string>& goals) {
  const std::optional<routine::Run> run = tracer_.run(fixture.script, fixture.parameters);
  if (!run) return;
  for (const int branchId : run->trace.branchIds) {
    if (!subject_.program.sites[leafOf(branchId)].condition) cover(leafOf(branchId), Truth::True, fixture);
  }
  for (const routine::Slip& slip : slips_) {
    const std::string name = fmt::format("slip {}", &slip - slips_.data());
    const bool isAffordable = slip.isBranch || static_cast<double>(tracer_.work) < routine::tuning::kMostWork;
    if (met_.contains(name) || !isAffordable || !tracer_.mayShow(slip, run->trace) ||
        tracer_.tryOut(slip) != routine::Tracer::Effect::Killed)
      continue;
    goals.insert(name);
    if (slip.isBranch) cover(slip.site, slip.outcome(), fixture);
  }
}

std::set<std::string> GoalMeter::meet(Fixture& fixture) {
  std::set<std::string> goals;
  fixture.covers.clear();
  if (referee_) readOwnGoals(fixture, goals);
  try {
    readSlips(fixture, goals);
  } catch (const SqlError&) {
    goals.clear();
  }
  tracer_.close();
  std::ranges::sort(fixture.covers);
  for (const int id : fixture.covers) goals.insert(fmt::format("branch {}", id));
  std::erase_if(goals, [&](const std::string& goal) { return !met_.insert(goal).second; });
  return goals;
}

void GoalMeter::takeAsCovered(const std::vector<int>& ids) {
  for (const int id : ids) met_.insert(fmt::format("branch {}", id));
}

}  // namespace rowcover
