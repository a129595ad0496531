#include "engine/running/tracer.h"

#include "base/error.h"
#include "model/routine/rewriting.h"

namespace rowcover {

bool isInvalidCode(const Outcome& outcome) {
  const std::string state = outcome.sqlstate();
  return (state.starts_with("42") && state != "42501") || state == "0A000";
}

void Tracer::focus(std::set<int> silentSteps, const Mutants& mutants) {
  tracing_.silentSteps = std::move(silentSteps);
  tracing_.switchable.clear();
  for (const Mutant* mutant : mutants) {
    if (canBeSwitched(*mutant, program_)) tracing_.switchable.emplace(mutant, tracing_.switchable.size());
  }
}

std::string Tracer::switchingTo(const Mutant& mutant) const {
  const auto found = tracing_.switchable.find(&mutant);
  return found == tracing_.switchable.end()
             ? ""
             : fmt::format("SET LOCAL {} = '{}'; ", routine::kMutantSetting, found->second);
}

void Tracer::makePlain(int stepSite) {
  tracing_.plainSteps.insert(stepSite);
  std::erase_if(tracing_.switchable,
                [&](const auto& entry) { return program_.sites[entry.first->site].stepSite == stepSite; });
}

void Tracer::install(Database& database) {
  for (int code = 1; code < std::ssize(program_.codes); ++code) {
    const routine::Code& own = program_.codes[code];
    const auto installs = [&] {
      try {
        database.run("SAVEPOINT copy; " + replacing(own, traced(program_, code, tracing_)) + "RELEASE copy");
        return true;
      } catch (const SqlError&) {
        database.run("ROLLBACK TO copy; RELEASE copy");
        return false;
      }
    };
    if (own.steps.empty() || untracedCodes_.contains(code) || installs()) continue;
    for (const routine::Site& site : program_.sites) {
      if (site.code == code) makePlain(site.stepSite);
    }
    if (!installs()) untracedCodes_.insert(code);
  }
}

bool Tracer::accept(routine::Trace& trace, const Outcome& outcome) {
  // The outcome of a sequence says which of its steps have run.
  for (int step = 0; !outcome.step.empty() && step <= std::ssize(outcome.earlierSteps); ++step)
    trace.branchIds.insert(branchIdOf(program_.siteOfStep(0, step), Truth::True));
  tracing_.seen.insert(trace.branchIds.begin(), trace.branchIds.end());
  if (!isInvalidCode(outcome)) return true;
  const size_t known = tracing_.plainSteps.size();
  for (int step = 0; trace.lastSteps.empty() && step < std::ssize(program_.codes[0].steps); ++step)
    makePlain(program_.siteOfStep(0, step));
  if (!trace.lastSteps.empty()) makePlain(trace.lastSteps[0]);
  return tracing_.plainSteps.size() == known;
}

bool Tracer::isTraced(int site) const {
  const routine::Site& own = program_.sites[site];
  if (untracedCodes_.contains(own.code) || tracing_.silentSteps.contains(own.stepSite)) return false;
  if (own.condition)
    return own.span.begin >= 0 && own.condition->canBeWrapped && !tracing_.plainSteps.contains(own.stepSite);
  const bool hasCondition = site + 1 < std::ssize(program_.sites) && program_.sites[site + 1].condition;
  return program_.stepOf(site).start >= 0 || (own.code == 0 && program_.test.isSequence()) ||
         (program_.stepOf(site).kind == routine::Step::Kind::Test && hasCondition && isTraced(site + 1));
}

bool Tracer::reached(const routine::Trace& trace, int site) const {
  const routine::Site& own = program_.sites[site];
  if (isTraced(site)) return trace.saw(site);
  if (own.condition) return reached(trace, own.stepSite);
  return program_.codeOf(site).routine == nullptr || untracedCodes_.contains(own.code) ||
         trace.codes.contains(own.code);
}

bool Tracer::mayShow(const Mutant& mutant, const routine::Trace& trace) const {
  if (!isTraced(mutant.site)) return mutant.needsAtSite != Mutant::Needs::Null && reached(trace, mutant.site);
  switch (mutant.needsAtSite) {
    case Mutant::Needs::True:
      return trace.saw(mutant.site, Truth::True);
    case Mutant::Needs::False:
      return trace.saw(mutant.site, Truth::False);
    case Mutant::Needs::Null:
      return trace.saw(mutant.site, Truth::Null);
    case Mutant::Needs::Tie:
      return trace.ties.contains(mutant.site);
    default:
      return trace.saw(mutant.site);
  }
}

}  // namespace rowcover
