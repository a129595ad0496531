#include "engine/breeding/hunter.h"

#include "engine/breeding/crowded_worlds.h"
#include "engine/breeding/tuning.h"
#include "execution/compare.h"

namespace rowcover::routine {

namespace {

/// A step can be a page long, and a mutant in it mostly concerns what stands beside it.
Span focusOf(const Slip& slip, const Program& program) {
  constexpr int kReach = 50;
  const Span own = slip.rewrite.span;
  return program.sites[slip.site].condition ? Span{} : Span{std::max(own.begin - kReach, 0), own.end + kReach};
}

/// The confirmer would refuse it, but only after more work.
bool dependsOnRowOrder(const Find& find, Tracer& tracer) {
  if (!canBeReordered(find.world.rows)) return false;
  std::optional<Outcome> reversed = tracer.run(find.world, true) ? tracer.expected() : std::nullopt;
  if (reversed) reversed->ordered = false;
  return !reversed || !differences(*reversed, find.run.outcome).empty();
}

}  // namespace

Hunter::Hunter(const Subject& subject, const std::vector<Slip>& slips, std::set<int> steps,
               const SearchSettings& settings)
    : subject_(subject),
      settings_(settings),
      confirmer_(subject),
      tracer_(subject, confirmer_.repeater()),
      corpus_(subject, tracer_, settings.seed),
      quarries_(mapped(slips, [](const Slip& slip) { return Quarry{&slip}; })),
      openSteps_(std::move(steps)),
      budget_(settings.effort * std::clamp(tuning::kWorkForSlip * static_cast<double>(slips.size()), tuning::kLeastWork,
                                           tuning::kMostWork)) {}

bool Hunter::isSpent() const {
  return static_cast<double>(tracer_.work) > budget_ || tracer_.runsIntoLimit >= tuning::kMostRunsIntoLimit;
}

/// Tells when a phase has stopped finding things.
class Hunter::Patience {
 public:
  explicit Patience(const Hunter& hunter) : hunter_(hunter), start_(hunter.tracer_.work), lastFind_(start_) {}

  bool lasts(double factor = 1) {
    const size_t work = hunter_.tracer_.work;
    const auto killed = static_cast<size_t>(std::ranges::count(hunter_.quarries_, false, &Quarry::isOpen));
    const size_t found = hunter_.corpus_.branchCount() + killed;
    if (found > std::exchange(found_, std::max(found, found_))) lastFind_ = work;
    return static_cast<double>(work - lastFind_) <=
           factor * hunter_.settings_.effort *
               static_cast<double>(std::max(tuning::kLeastPatience, lastFind_ - start_));
  }

 private:
  const Hunter& hunter_;
  size_t start_;
  size_t lastFind_;
  size_t found_ = 0;
};

void Hunter::hunt(const std::vector<Fixture>& given) {
  creditGiven(given);
  if (hasAnswer_ && openSteps_.empty() && std::ranges::none_of(quarries_, &Quarry::isOpen)) return;
  corpus_.start();
  // The equalities that hold in the first test case need not report their operands any more.
  tracer_.close();
  const World usual = corpus_.editor.rows.firstWorld();
  for (const Fixture& fixture : given) {
    std::optional<World> world = fixture.instance ? worldOf(*fixture.instance, subject_.flow, usual) : std::nullopt;
    if (world && fixture.goal == GoalKind::Solution) corpus_.add(std::move(*world));
  }
  reachOut();
  offerSamples();
  // Its work has limits of its own, and the mutants need the budget.
  const size_t before = tracer_.work;
  if (settings_.goals.contains(GoalKind::Edge)) offerBoundaryValues();
  budget_ += static_cast<double>(tracer_.work - before);
  pursueSlips();
  offerRefusedWrite();
  takesAccidents_ = true;
  offerSamples();
}

void Hunter::finish() {
  subject_.database().deadline.reset();
  confirmFinds();
}

void Hunter::creditGiven(const std::vector<Fixture>& given) {
  for (size_t i = 0; i < given.size() && !isSpent(); ++i) {
    hasAnswer_ = hasAnswer_ || given[i].goal == GoalKind::Solution;
    if (openSteps_.empty() && std::ranges::none_of(quarries_, &Quarry::isOpen)) continue;
    try {
      const std::optional<Run> run = tracer_.run(given[i].script, given[i].parameters);
      if (!run) continue;
      Trophy& trophy =
          trophies.emplace_back(Trophy{given[i], slipsKilledBy(*run, nullptr), {}, run->trace.branchIds, i});
      setOpen(trophy.killed, false);
      std::erase_if(openSteps_, [&](int site) { return run->trace.saw(site); });
    } catch (const SqlError& error) {
      lastRefusal = error.what();
    }
  }
  tracer_.close();
  for (Trophy& trophy : trophies) {
    if (!needsSecondLook(trophy.fixture)) continue;
    setOpen(trophy.killed, true);
    std::erase_if(trophy.killed, [&](const Slip* slip) { return !confirmer_.catches(trophy.fixture, *slip); });
    setOpen(trophy.killed, false);
  }
}

int Hunter::triesFor(int site, bool isLongShot) const {
  const int code = subject_.program.sites[site].code;
  const bool isDeep = !subject_.flow.depths.contains(code) || subject_.flow.depths.at(code) > tuning::kDepthOfOwnCode;
  return static_cast<int>(settings_.effort * tuning::kTriesForSlip * (isLongShot ? tuning::kShareOfLongShot : 1) *
                          (isDeep ? tuning::kShareOfDeepCode : 1));
}

void Hunter::reachOut() {
  std::map<int, int> tries;
  for (const int site : openSteps_)
    tries[branchIdOf(site, Truth::True)] = triesFor(site, false) * tuning::kFactorForStep;
  for (const Quarry& quarry : quarries_) {
    const Slip& slip = *quarry.slip;
    if (quarry.isOpen && slip.isBranch && tracer_.isTraced(slip.site))
      tries[branchIdOf(slip.site, slip.outcome())] = triesFor(slip.site, false);
  }
  Patience patience(*this);
  corpus_.reachOut(std::move(tries), [&] {
    tidyUp();
    return patience.lasts(isAnswer(corpus_.best().run.outcome) ? 1 : tuning::kPatienceForAnswer) &&
           static_cast<double>(tracer_.work) <= budget_ * tuning::kShareOfReachingOut && !isSpent();
  });
}

std::vector<const Slip*> Hunter::slipsKilledBy(const Run& run, const Quarry* aim) {
  const std::string ending =
      fmt::format("{} {} {}", run.outcome.sqlstate(), run.outcome.rows.size(), run.outcome.changes.size());
  std::map<int, std::string> situations;
  for (const int branchId : run.trace.branchIds)
    situations[subject_.program.sites[leafOf(branchId)].stepSite] += fmt::format("{},", branchId);
  std::vector<const Slip*> killed;
  for (Quarry& quarry : quarries_) {
    if (!quarry.isOpen || !tracer_.mayShow(*quarry.slip, run.trace)) continue;
    const uint64_t situation = stableHash(situations[subject_.program.sites[quarry.slip->site].stepSite] + ending);
    const bool isNew =
        quarry.situations.size() < tuning::kSituationsForSlip && quarry.situations.insert(situation).second;
    if (!isNew && &quarry != aim) continue;
    const Tracer::Effect effect = tracer_.tryOut(*quarry.slip);
    if (effect == Tracer::Effect::Killed) killed.push_back(quarry.slip);
    if (effect == Tracer::Effect::Invalid) quarry.isOpen = false;
  }
  return killed;
}

void Hunter::offer(const Sample& sample, const Quarry* aim, const std::string& purpose, bool needsAllRows) {
  const bool isAccident = sample.run.outcome.error && !failsOnPurpose(sample.run, subject_.program);
  if (isAccident && !takesAccidents_ &&
      (aim == nullptr || aim->tries < triesFor(aim->slip->site, aim->slip->isLongShot) / 2))
    return;
  Find find{sample.world, sample.run, slipsKilledBy(sample.run, aim), {}, purpose};
  std::ranges::copy_if(openSteps_, std::back_inserter(find.newSteps),
                       [&](int site) { return sample.run.trace.saw(site); });
  const bool isFirstAnswer = !hasAnswer_ && isAnswer(sample.run.outcome);
  find.isFirstAnswer = isFirstAnswer;
  if (isFirstAnswer && purpose.empty()) find.purpose = "guards against a lost or changed answer";
  if ((find.killed.empty() && find.newSteps.empty() && find.purpose.empty()) || !tracer_.expected()) return;
  try {
    if (!needsAllRows) shrink(find, subject_, tracer_, corpus_.editor.rows);
    if (dependsOnRowOrder(find, tracer_)) return;
  } catch (const SqlError&) {
    return;
  }
  hasAnswer_ = hasAnswer_ || isFirstAnswer;
  setOpen(find.killed, false);
  for (const int site : find.newSteps) openSteps_.erase(site);
  finds_.push_back(std::move(find));
}

/// The best first, so that the first fixture is the fullest.
void Hunter::offerSamples() {
  std::vector<const Sample*> samples = mapped(corpus_.samples, [](const Sample& sample) { return &sample; });
  sortBestFirst(samples);
  for (const Sample* sample : samples) {
    const Run& run = sample->run;
    const bool isAccident = run.outcome.error && !failsOnPurpose(run, subject_.program);
    const bool runsOpenStep = std::ranges::any_of(openSteps_, [&](int site) { return run.trace.saw(site); });
    const bool mayCatch = !isSpent() && std::ranges::any_of(quarries_, [&](const Quarry& quarry) {
      return quarry.isOpen && quarry.situations.size() < tuning::kSituationsForSlip &&
             tracer_.mayShow(*quarry.slip, run.trace);
    });
    const bool isWanted =
        runsOpenStep || (mayCatch && isAccident == takesAccidents_) || (!hasAnswer_ && isAnswer(run.outcome));
    if (!isWanted || (isAccident && !takesAccidents_)) continue;
    if (tracer_.run(sample->world)) offer(*sample, nullptr);
    tidyUp();
  }
}

void Hunter::offerBoundaryValues() {
  if (corpus_.samples.empty() || !isAnswer(corpus_.best().run.outcome) || isSpent()) return;
  std::vector<BoundaryCase> worlds = boundaryWorlds(corpus_.best(), subject_, tracer_);
  append(worlds, crowdedWorlds(corpus_.fullest(), subject_, tracer_, corpus_.editor.rows));
  for (BoundaryCase& boundary : worlds) {
    for (Quarry& quarry : quarries_) {
      if (quarry.slip->isLongShot) quarry.situations.clear();
    }
    if (std::optional<Run> run = tracer_.run(boundary.world))
      offer({std::move(boundary.world), std::move(*run)}, nullptr, boundary.purpose, boundary.needsAllRows);
  }
}

/// Where two clauses would each refuse the row, no mutant in one of them shows.
void Hunter::offerRefusedWrite() {
  if (subject_.program.reach.policies.empty() || !settings_.goals.contains(GoalKind::Miss) ||
      std::ranges::any_of(finds_, [](const Find& find) { return isForbidden(find.run.outcome); }) ||
      std::ranges::any_of(trophies, [](const Trophy& trophy) { return isForbidden(trophy.fixture.expected); }))
    return;
  const auto sample =
      std::ranges::find_if(corpus_.samples, [](const Sample& own) { return isForbidden(own.run.outcome); });
  if (sample != corpus_.samples.end() && tracer_.run(sample->world))
    offer(*sample, nullptr, "guards against a lost policy, with a write that it refuses");
}

void Hunter::pursueSlips() {
  Patience patience(*this);
  for (bool goesOn = true; goesOn;) {
    goesOn = false;
    for (Quarry& quarry : quarries_) {
      const Slip& slip = *quarry.slip;
      if (isSpent() || !patience.lasts()) return;
      const bool isInSight = corpus_.hasReached(subject_.program.sites[slip.site].stepSite) &&
                             (slip.needs != Slip::Needs::Null || corpus_.hasSeen(branchIdOf(slip.site, Truth::Null)));
      if (!quarry.isOpen || quarry.tries >= triesFor(slip.site, slip.isLongShot) || !isInSight) continue;
      ++quarry.tries;
      goesOn = true;
      const std::optional<Sample> sample =
          corpus_.breed({slip.site, focusOf(slip, subject_.program), slip.needsClones,
                         [&](const Sample& own) { return tracer_.mayShow(slip, own.run.trace); }});
      if (sample) offer(*sample, &quarry);
      tidyUp();
    }
    if (goesOn || finds_.empty()) continue;
    confirmFinds();
    goesOn = true;
  }
}

void Hunter::setOpen(const std::vector<const Slip*>& slips, bool isOpen) {
  for (const Slip* slip : slips) std::ranges::find(quarries_, slip, &Quarry::slip)->isOpen = isOpen;
}

void Hunter::tidyUp() {
  if (tracer_.loadsSinceClose >= tuning::kLoadsBetweenVacuums) confirmFinds();
}

void Hunter::confirmFinds() {
  tracer_.close();
  while (!finds_.empty()) {
    Find find = finds_.front();
    auto result = confirmer_.confirm(find);
    setOpen(finds_.front().killed, true);
    finds_.erase(finds_.begin());
    if (const auto* refusal = std::get_if<std::string>(&result)) {
      lastRefusal = *refusal;
      hasAnswer_ = hasAnswer_ && !find.isFirstAnswer;
      openSteps_.insert(find.newSteps.begin(), find.newSteps.end());
      continue;
    }
    setOpen(find.killed, false);
    if (find.killed.empty() && find.newSteps.empty() && find.purpose.empty()) continue;
    trophies.push_back({std::get<Fixture>(std::move(result)), find.killed, find.newSteps, find.run.trace.branchIds});
    if (!find.purpose.empty()) trophies.back().fixture.purposes = {find.purpose};
  }
}

}  // namespace rowcover::routine
