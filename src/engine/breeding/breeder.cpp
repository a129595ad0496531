#include "engine/breeding/breeder.h"

#include <climits>

#include "engine/breeding/lifting.h"
#include "engine/breeding/tuning.h"

namespace rowcover::routine {
namespace {

/// A step can be a page long, and a mutant in it mostly concerns what stands beside it.
Span focusOf(const Mutant& mutant, const Program& program) {
  constexpr int kBytesAround = 50;
  const Span own = mutant.rewrite.span;
  return program.sites[mutant.site].condition ? Span{}
                                              : Span{std::max(own.begin - kBytesAround, 0), own.end + kBytesAround};
}

}  // namespace

/// Tells when a strategy has stopped finding things.
class Breeder::Patience {
 public:
  explicit Patience(const Breeder& breeder) : breeder_(breeder), start_(breeder.work()), lastFind_(start_) {}

  bool lasts(double factor = 1) {
    const auto closed =
        std::ranges::count_if(breeder_.targets_, [&](const Target& target) { return !breeder_.isOpen(target); });
    const size_t found = breeder_.corpus.branchCount() + closed;
    if (found > std::exchange(found_, std::max(found, found_))) lastFind_ = breeder_.work();
    return breeder_.work() - lastFind_ <=
           factor * breeder_.engine_.settings.effort * std::max(tuning::kLeastPatience, lastFind_ - start_);
  }

 private:
  const Breeder& breeder_;
  double start_;
  double lastFind_;
  size_t found_ = 0;
};

Breeder::Breeder(Engine& engine)
    : branches(engine.subject, engine.ledger.branches.all()),
      corpus(engine.executor, engine.settings.seed),
      engine_(engine),
      subject_(engine.subject),
      program_(subject_.program()),
      executor_(engine.executor),
      ledger_(engine.ledger),
      sections_(program_) {
  executor_.startTracing();
  workAtLastTurn_ = workOfOthers_ = executor_.work;
  // The solver has given the first answer.
  if (ledger_.hasAnswer()) bestScore_ = INT_MAX;
  for (Mutant& mutant : mutantsOf(program_)) {
    const std::optional<size_t> goal = isWanted(mutant) ? ledger_.list(std::move(mutant)) : std::nullopt;
    if (goal) goals_.push_back(*goal);
  }
  enter(0);
}

void Breeder::enter(std::optional<size_t> section) {
  executor_.unload();
  section_ = section;
  progress_ = {};
  const auto isInside = [&](int site) { return !section || sections_.contains(*section, site); };
  targets_.clear();
  Mutants switchable;
  for (const size_t goal : goals_) {
    const Target target{goal, ledger_.goals[goal].goal.mutant.get()};
    if (!isInside(target.mutant->site) || !isOpen(target)) continue;
    targets_.push_back(target);
    if (sections_.isInLongCode(target.mutant->site)) switchable.push_back(target.mutant);
  }
  executor_.tracer().focus(section ? sections_.stepsOutside(*section) : std::set<int>{}, switchable);
  openSteps_.clear();
  for (int site = 0; site < std::ssize(program_.sites); ++site) {
    const int id = branchIdOf(site, Truth::True);
    const auto runsIt = [&](const Confirmed& found) { return found.trace.contains(id); };
    if (isInside(site) && branches.isBranchStep(site) && !branches.isDead(id) &&
        std::ranges::none_of(ledger_.confirmed, runsIt))
      openSteps_.insert(site);
  }
  budget_ = work() + engine_.settings.effort * std::clamp(tuning::kWorkForMutant * static_cast<double>(targets_.size()),
                                                          tuning::kLeastWork, tuning::kMostWork);
}

bool Breeder::hasNextSection() { return section_ && *section_ + 1 < sections_.count(); }

void Breeder::enterNextSection() {
  enter(*section_ + 1);
  std::vector<Confirmed*> first;
  for (Confirmed& found : ledger_.confirmed) {
    if (!found.trace.empty() && first.size() < tuning::kCasesReplayedInSection) first.push_back(&found);
  }
  replay(first, [](const Mutant&) { return false; });
  corpus.restart();
}

/// In the bound query, only the conditions that the solver has left open are of interest.
bool Breeder::isWanted(const Mutant& mutant) const {
  const Site& site = program_.sites[mutant.site];
  if (branches.isDead(mutant.isBranch ? branchIdOf(mutant.site, mutant.outcome())
                                      : branchIdOf(site.stepSite, Truth::True)))
    return false;
  if (!branches.belongsToQuery(mutant.site) || !ledger_.hasAnswer()) return true;
  return site.condition && std::ranges::any_of(ledger_.branches.all(), [&](const Branch& branch) {
           return branch.span.begin < site.span.end && site.span.begin < branch.span.end &&
                  ledger_.branches.isOpen(branch.id) && !ledger_.branches.proveUnreachable(branch.id);
         });
}

bool Breeder::isOpen(const Target& target) const {
  const ListedGoal& listed = ledger_.goals[target.goal];
  return !target.isPending && !listed.isMet && !listed.isImpossible;
}

bool Breeder::isSpent() const { return work() > budget_ || executor_.runsIntoLimit >= tuning::kMostRunsIntoLimit; }

void Breeder::takeTurn(void (Breeder::*strategy)()) {
  workOfOthers_ += executor_.work - workAtLastTurn_;
  (this->*strategy)();
  confirmPending();
  workAtLastTurn_ = executor_.work;
}

bool Breeder::hasNoCorpus() {
  return !isStarted_ && (!ledger_.hasAnswer() || !openSteps_.empty() ||
                         std::ranges::any_of(targets_, [&](const Target& target) { return isOpen(target); }));
}

void Breeder::startCorpus() {
  isStarted_ = true;
  corpus.start();
  // The equalities that hold in the first case need not report their operands any more.
  executor_.unload();
  for (const Confirmed& found : ledger_.confirmed) {
    if (found.goal.kind == GoalKind::Solution) corpus.adopt(found.test());
  }
}

bool Breeder::findStatement(const std::function<bool(const InnerStatement&)>& isWanted) {
  for (const InnerStatement& inner : subject_.innerStatements()) {
    nextStatement_ = &inner;
    if (isStarted_ && !corpus.samples.empty() && !solved_.contains(&inner) &&
        sections_.contains(section_.value_or(0), inner.site) && corpus.hasReached(inner.site) && isWanted(inner))
      return true;
  }
  return false;
}

bool Breeder::hasOwnStatementToSolve() {
  return subject_.query() == nullptr && solved_.size() < tuning::kMostOwnStatements &&
         findStatement([&](const InnerStatement& inner) {
           const Code& code = program_.codeOf(inner.site);
           const auto depth = subject_.flow().depths.find(program_.sites[inner.site].code);
           const bool isTrigger = code.routine != nullptr && code.routine->result == "trigger";
           return depth != subject_.flow().depths.end() && depth->second <= tuning::kDepthOfOwnCode && !isTrigger;
         });
}

bool Breeder::hasStatementWithOpenBranch() {
  return findStatement([&](const InnerStatement& inner) {
    return std::ranges::any_of(targets_, [&](const Target& target) {
      const Mutant& mutant = *target.mutant;
      return isOpen(target) && mutant.isBranch && program_.sites[mutant.site].stepSite == inner.site &&
             !corpus.hasSeen(branchIdOf(mutant.site, mutant.outcome()));
    });
  });
}

void Breeder::solveStatement() {
  solved_.insert(nextStatement_);
  // The inner engine has a budget of its own.
  const double before = work();
  solveAndLift(*nextStatement_, engine_);
  workOfOthers_ += work() - before;
}

int Breeder::triesFor(int site, bool isOftenEquivalent) const {
  const std::map<int, int>& depths = subject_.flow().depths;
  const int code = program_.sites[site].code;
  const bool isDeep = !depths.contains(code) || depths.at(code) > tuning::kDepthOfOwnCode;
  return static_cast<int>(engine_.settings.effort * tuning::kTriesForMutant *
                          (isOftenEquivalent ? tuning::kShareIfOftenEquivalent : 1) *
                          (isDeep ? tuning::kShareOfDeepCode : 1));
}

bool Breeder::hasNewGround() {
  // A second turn starts from where lifted cases have got to since.
  return isStarted_ && (!progress_.reached ||
                        (progress_.reachings == 1 && progress_.reached != corpus.branchCount() && !openSteps_.empty()));
}

void Breeder::reachOut() {
  ++progress_.reachings;
  progress_.reached = corpus.branchCount();
  std::map<int, int> tries;
  for (const int site : openSteps_)
    tries[branchIdOf(site, Truth::True)] = triesFor(site, false) * tuning::kFactorForStep;
  for (const Target& target : targets_) {
    const Mutant& mutant = *target.mutant;
    if (isOpen(target) && mutant.isBranch && executor_.tracer().isTraced(mutant.site))
      tries[branchIdOf(mutant.site, mutant.outcome())] = triesFor(mutant.site, false);
  }
  Patience patience(*this);
  const double start = work();
  const double allowed = (budget_ - start) * tuning::kShareOfReachingOut;
  corpus.reachOut(std::move(tries), [&] {
    tidyUp();
    return patience.lasts(isAnswer(corpus.best().run.outcome) ? 1 : tuning::kPatienceForAnswer) &&
           work() - start <= allowed && !isSpent();
  });
  progress_.reached = corpus.branchCount();
}

bool Breeder::hasNewSamples() { return isStarted_ && !progress_.hasOffered; }

// The best come first, so that the first fixture is the fullest.
void Breeder::offerSamples() {
  progress_.hasOffered = true;
  std::vector<const Sample*> samples = mapped(corpus.samples, [](const Sample& sample) { return &sample; });
  sortBestFirst(samples);
  for (const Sample* sample : samples) {
    const Observation& run = sample->run;
    const bool isAccident = run.outcome.error && !failsOnPurpose(run, program_);
    const bool runsOpenStep = std::ranges::any_of(openSteps_, [&](int site) { return run.trace.saw(site); });
    const bool mayKill = !isSpent() && std::ranges::any_of(targets_, [&](const Target& target) {
      return isOpen(target) && target.situations.size() < tuning::kSituationsForMutant &&
             executor_.tracer().mayShow(*target.mutant, run.trace);
    });
    const bool lacksAnswer = !ledger_.hasAnswer() && std::ranges::none_of(pending_, &Pending::isFirstAnswer);
    const bool isFullest = sample == samples[0] && sample->score > bestScore_ && section_ == 0 &&
                           !ledger_.boundaries.isDone && !progress_.takesAccidents;
    const bool isFirstAnswer = isAnswer(run.outcome) && (lacksAnswer || isFullest);
    if ((!runsOpenStep && (!mayKill || isAccident != progress_.takesAccidents) && !isFirstAnswer) ||
        (isAccident && !progress_.takesAccidents))
      continue;
    if (executor_.run(sample->test)) offer(*sample, isFirstAnswer ? Offer::Fullest : Offer::ForGoals);
    tidyUp();
  }
}

bool Breeder::hasAnswerToEdit() {
  return isStarted_ && engine_.settings.goals.contains(GoalKind::Edge) && !ledger_.boundaries.isDone && !isSpent() &&
         !ledger_.bases().empty();
}

bool Breeder::hasOpenGoals() {
  return isStarted_ && !progress_.hasPursued &&
         std::ranges::any_of(targets_, [&](const Target& target) { return isOpen(target); });
}

void Breeder::pursueMutants() {
  progress_.hasPursued = true;
  Patience patience(*this);
  for (bool goesOn = true; std::exchange(goesOn, false);) {
    for (Target& target : targets_) {
      const Mutant& mutant = *target.mutant;
      const bool isInSight =
          isOpen(target) && corpus.hasReached(program_.sites[mutant.site].stepSite) &&
          (mutant.needsAtSite != Mutant::Needs::Null || corpus.hasSeen(branchIdOf(mutant.site, Truth::Null)));
      if (!isInSight || target.tries >= triesFor(mutant.site, mutant.isOftenEquivalent)) continue;
      if (isSpent() || !patience.lasts()) return;
      ++target.tries;
      goesOn = true;
      std::optional<Sample> sample;
      if (mutant.goal == GoalKind::Miss && target.tries <= tuning::kNearMissesForMutant)
        sample = corpus.addNearMiss(mutant.site, target.tries - 1);
      if (!sample)
        sample = corpus.breed({mutant.site, focusOf(mutant, program_), mutant.needsClones,
                               [&](const Sample& own) { return executor_.tracer().mayShow(mutant, own.run.trace); }});
      // A failure by accident is a poor fixture, so it must wait until other cases have had their chance.
      const bool isEarly = target.tries < triesFor(mutant.site, mutant.isOftenEquivalent) / 2;
      if (sample && (!isEarly || !sample->run.outcome.error || failsOnPurpose(sample->run, program_)))
        offer(*sample, Offer::ForGoals, {}, target.goal);
      tidyUp();
    }
    // What the referee refuses is open again.
    if (goesOn || pending_.empty()) continue;
    confirmPending();
    goesOn = true;
  }
}

bool Breeder::hasFailuresToOffer() { return !progress_.takesAccidents; }

void Breeder::offerFailures() {
  progress_.takesAccidents = true;
  // Two clauses of a policy can mask each other's mutants, so one rejected write is always kept.
  const bool lacksRejectedWrite = !program_.reach.policies.empty() && engine_.settings.goals.contains(GoalKind::Miss) &&
                                  std::ranges::none_of(ledger_.confirmed, [](const Confirmed& found) {
                                    return isForbidden(found.verdict.outcome);
                                  });
  const auto rejected =
      std::ranges::find_if(corpus.samples, [](const Sample& own) { return isForbidden(own.run.outcome); });
  if (lacksRejectedWrite && rejected != corpus.samples.end() && executor_.run(rejected->test))
    offer(*rejected, Offer::ForGoals, {.purposes = {"guards against a lost policy, with a write that it refuses"}});

  offerSamples();
}

void Breeder::tidyUp() {
  if (executor_.loadsSinceUnload >= tuning::kLoadsBetweenVacuums) confirmPending();
}

std::string Breeder::reasonFor(int branchId) const {
  const int site = leafOf(branchId);
  if (engine_.solution.timedOut) return "the time ran out";
  if (program_.sites[site].condition &&
      !engine_.settings.goals.contains(outcomeOf(branchId) == Truth::True ? GoalKind::Solution : GoalKind::Miss))
    return "its goal is off";
  if (corpus.hasSeen(branchId))
    return program_.sites[site].condition ? "that happens, but the outcome of no fixture depends on it"
                                          : "it runs, but on no rows with a steady outcome";
  if (isSpent()) return "the budget of runs ran out; a larger --effort may help";
  return corpus.hasReached(site) ? "none of the rows and values that were tried covers it"
                                 : "none of the rows and values that were tried gets there";
}

void Breeder::report(Solution& solution) {
  branches.addTo(solution, engine_.settings, [&](int branchId) { return reasonFor(branchId); });
  for (const Confirmed& found : ledger_.confirmed) {
    for (const InstanceRow& row : found.candidate.instance.rows) addUnique(solution.tables, row.table->sql);
  }
  for (const int id : program_.reach.tables) {
    if (!program_.schema.tables[id].isView()) addUnique(solution.tables, program_.schema.tables[id].sql);
  }
  if (!executor_.limitNote.empty()) addUnique(solution.notes, executor_.limitNote);
  if (solution.hasAnswer() || solution.provedEmpty) return;
  const auto best = std::ranges::max_element(corpus.samples, {}, &Sample::score);
  const Outcome outcome = best == corpus.samples.end() ? Outcome() : best->run.outcome;
  if (!engine_.lastRefusal.empty())
    addUnique(solution.notes, "no rows gave a steady answer; the last time, " + engine_.lastRefusal);
  if (outcome.error)
    addUnique(solution.notes,
              fmt::format("{} failed on all rows that were tried, such as with: {}",
                          outcome.step.empty() ? "it" : "step " + oneLine(outcome.step), outcome.error->message));
  if (outcome.stoppedEarly)
    addUnique(solution.notes,
              fmt::format("step {} gave no row on any database that was tried, and a later step needs one",
                          oneLine(outcome.step)));
  if (!corpus.lastRefusal.empty() && (best == corpus.samples.end() || best->test.rows.empty()))
    addUnique(solution.notes, "no rows could be loaded: " + corpus.lastRefusal);
}

}  // namespace rowcover::routine
