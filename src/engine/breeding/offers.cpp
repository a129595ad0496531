#include "engine/breeding/breeder.h"
#include "engine/breeding/shrink.h"
#include "engine/breeding/tuning.h"
#include "engine/coverage.h"
#include "execution/compare.h"

// The breeder's way from a test case that it has run to a fixture.
namespace rowcover::routine {
namespace {

/// With more mutants than this, a smaller case must show the same trace and outcome, and the mutants are tried only
/// once.
constexpr size_t kFewMutants = 3;
constexpr size_t kMostPurposes = 3;

}  // namespace

std::vector<size_t> Breeder::goalsMetBy(const Observation& run, std::optional<size_t> aim) {
  const std::string ending =
      fmt::format("{} {} {}", run.outcome.sqlstate(), run.outcome.rows.size(), run.outcome.changes.size());
  std::map<int, std::string> situations;
  for (const int id : run.trace.branchIds) situations[program_.sites[leafOf(id)].stepSite] += fmt::format("{},", id);
  std::vector<size_t> met;
  for (Target& target : targets_) {
    if (!isOpen(target) || !executor_.tracer().mayShow(*target.mutant, run.trace)) continue;
    const uint64_t situation = stableHash(situations[program_.sites[target.mutant->site].stepSite] + ending);
    const bool isNew =
        target.situations.size() < tuning::kSituationsForMutant && target.situations.insert(situation).second;
    if (!isNew && target.goal != aim) continue;
    const Executor::Effect effect = executor_.tryMutant(*target.mutant);
    if (effect == Executor::Effect::Killed) met.push_back(target.goal);
    if (effect == Executor::Effect::Invalid) ledger_.goals[target.goal].isImpossible = true;
  }
  return met;
}

bool Breeder::hasCasesToReplay() { return replayed_ < ledger_.confirmed.size(); }

void Breeder::replay() {
  std::vector<Confirmed*> cases;
  for (Confirmed& found : ledger_.confirmed | std::views::drop(replayed_)) {
    if (found.trace.empty() && !found.isRedundant && ledger_.isWanted(found.goal)) cases.push_back(&found);
  }
  replayed_ = ledger_.confirmed.size();
  // Once there is a corpus, these are the cases with boundary values, on which such mutants show if ever.
  replay(cases, [&](const Mutant& mutant) { return isStarted_ && mutant.isOftenEquivalent; });
}

void Breeder::replayInFull(Confirmed& found) {
  if (section_) enter({});
  replay(std::array{&found}, [&](const Mutant& mutant) { return mutant.isBranch || !isSpent(); });
}

void Breeder::replay(std::span<Confirmed* const> cases, const std::function<bool(const Mutant&)>& isAlwaysTried) {
  std::vector<std::pair<Confirmed*, std::vector<size_t>>> claims;
  for (Confirmed* found : cases) {
    for (Target& target : targets_) {
      if (isAlwaysTried(*target.mutant)) target.situations.clear();
    }
    try {
      const bool hasWork =
          !openSteps_.empty() || std::ranges::any_of(targets_, [&](const Target& target) { return isOpen(target); });
      const std::optional<Observation> run =
          found->script || (hasWork && !isSpent()) ? executor_.run(found->test()) : std::nullopt;
      if (!run) continue;
      found->trace.insert(run->trace.branchIds.begin(), run->trace.branchIds.end());
      std::erase_if(openSteps_, [&](int site) { return run->trace.saw(site); });
      setPending(claims.emplace_back(found, goalsMetBy(*run, {})).second, true);
    } catch (const SqlError& error) {
      engine_.lastRefusal = error.what();
    }
  }
  executor_.unload();
  const double before = work();
  for (auto& [found, goals] : claims) {
    setPending(goals, false);
    append(found->verdict.killed, engine_.referee.killedBy(found->test(), found->verdict, ledger_.mutantsOf(goals)));
    ledger_.credit(*found, goals);
  }
  workOfOthers_ += work() - before;
}

void Breeder::setPending(const std::vector<size_t>& goals, bool isPending) {
  for (const size_t goal : goals) {
    const auto target = std::ranges::lower_bound(targets_, goal, {}, &Target::goal);
    if (target != targets_.end() && target->goal == goal) target->isPending = isPending;
  }
}

void Breeder::offer(const Sample& sample, Offer why, Proposal given, std::optional<size_t> aim) {
  const bool isLifted = why == Offer::Lifted;
  Observation run = sample.run;
  if (run.outcome.error && !failsOnPurpose(run, program_) && !progress_.takesAccidents && !aim) return;
  Pending pending{.proposal = std::move(given), .isLifted = isLifted};
  Proposal& proposal = pending.proposal;
  proposal.test = sample.test;
  append(proposal.goals, goalsMetBy(run, aim));
  std::ranges::copy_if(openSteps_, std::back_inserter(pending.newSteps), [&](int site) { return run.trace.saw(site); });
  pending.isFirstAnswer = why == Offer::Fullest;
  if (pending.isFirstAnswer && proposal.purposes.empty())
    proposal.purposes = {"guards against a lost or changed answer"};
  if ((proposal.goals.empty() && pending.newSteps.empty() && proposal.purposes.empty()) || !executor_.expected())
    return;
  if (!isLifted && !shrinkAndCheck(pending, run)) return;
  if (isAnswer(run.outcome)) bestScore_ = std::max(bestScore_, sample.score);
  proposal.fails = run.outcome.error.has_value();
  proposal.trace = run.trace.branchIds;
  proposal.trace.insert(branchIdOf(0, Truth::True));
  setPending(proposal.goals, true);
  for (const int site : pending.newSteps) openSteps_.erase(site);
  pending_.push_back(std::move(pending));
}

bool Breeder::shrinkAndCheck(Pending& pending, Observation& run) {
  TestCase& test = pending.proposal.test;
  const Mutants mutants = ledger_.mutantsOf(pending.proposal.goals);
  const Outcome expected = *executor_.expected();
  const auto killsAll = [&] {
    return std::ranges::all_of(
        mutants, [&](const Mutant* mutant) { return executor_.tryMutant(*mutant) == Executor::Effect::Killed; });
  };
  const bool triesMutants = !mutants.empty() && mutants.size() <= kFewMutants && pending.proposal.purposes.empty();
  std::optional<Observation> last;
  const auto holds = [&](const TestCase& smaller) {
    try {
      std::optional<Observation> own = executor_.run(smaller);
      if (!own || own->outcome.sqlstate() != expected.sqlstate() ||
          !std::ranges::all_of(pending.newSteps, [&](int site) { return own->trace.saw(site); }))
        return false;
      const auto isReached = [&](const Mutant* mutant) { return executor_.tracer().reached(own->trace, mutant->site); };
      if (triesMutants ? !std::ranges::all_of(mutants, isReached) || !killsAll()
                       : !differences(expected, own->outcome).empty() ||
                             !std::ranges::includes(own->trace.branchIds, (last ? *last : run).trace.branchIds))
        return false;
      last = std::move(own);
      return true;
    } catch (const SqlError&) {
      return false;
    }
  };
  try {
    TestCase smaller = shrink(test, Shrinking::ByRow, subject_, corpus.editor.rows, holds);
    if (last && (triesMutants || (executor_.run(smaller) && killsAll())))
      std::tie(test, run) = std::pair(std::move(smaller), std::move(*last));
    if (!canBeReordered(test)) return true;
    // The referee would refuse such a case too, but only after its mutants had been set aside for it.
    TestCase reversed = test;
    reversed.grounding.reversed = !test.grounding.reversed;
    std::optional<Outcome> other = executor_.outcomeOn(reversed);
    if (other) other->ordered = false;
    return other && differences(*other, run.outcome).empty();
  } catch (const SqlError&) {
    return false;
  }
}

void Breeder::describe(Confirmed& found, const Pending& pending) const {
  Strings purposes = pending.proposal.purposes;
  std::set<GoalKind> kinds;
  for (const size_t number : pending.proposal.goals) {
    const Goal& goal = ledger_.goals[number].goal;
    if (!found.meets.contains(number)) continue;
    addUnique(purposes, goal.purpose);
    kinds.insert(goal.kind);
  }
  // The last step is the one that it was hardest to get to.
  if (purposes.empty()) {
    const int site = pending.newSteps.back();
    const Code& code = program_.codeOf(site);
    purposes.push_back(
        fmt::format("guards against a change to [{}] in {}", code.excerpt(program_.sites[site].span), code.title()));
  }
  shortenPurposes(purposes, std::max(kMostPurposes, pending.proposal.purposes.size()));
  const Outcome& outcome = found.verdict.outcome;
  if (pending.isLifted) kinds = {pending.proposal.kind};
  const bool isSolution = isAnswer(outcome) && (!ledger_.hasAnswer() || pending.isFirstAnswer ||
                                                !pending.newSteps.empty() || kinds.contains(GoalKind::Solution));
  const bool isMiss =
      outcome.error || kinds.contains(GoalKind::Miss) || (pending.isLifted && kinds.contains(GoalKind::Solution));
  found.goal = {.kind = isSolution ? GoalKind::Solution
                        : isMiss   ? GoalKind::Miss
                                   : GoalKind::Edge,
                .purpose = purposes[0],
                .isEssential = isSolution};
  found.furtherPurposes = {purposes.begin() + 1, purposes.end()};
  found.hasOwnPurpose = true;
}

bool Breeder::mergeIntoEqual(const Confirmed& found) {
  const auto equal = std::ranges::find_if(ledger_.confirmed, [&](const Confirmed& other) {
    return !other.trace.empty() && other.verdict.ground.script == found.verdict.ground.script &&
           other.candidate.instance.parameterValues() == found.candidate.instance.parameterValues();
  });
  if (equal == ledger_.confirmed.end()) return false;
  equal->meets.insert(found.meets.begin(), found.meets.end());
  equal->trace.insert(found.trace.begin(), found.trace.end());
  return true;
}

void Breeder::confirmPending() {
  executor_.unload();
  const double before = work();
  while (!pending_.empty()) {
    Pending pending = pending_.front();
    for (size_t number = 0; number < ledger_.goals.size(); ++number) {
      const Goal& goal = ledger_.goals[number].goal;
      if (goal.covers >= 0 && ledger_.branches.isOpen(goal.covers)) pending.proposal.goals.push_back(number);
    }
    std::optional<Confirmed> found = engine_.confirm(std::span(&pending.proposal, 1));
    pending_.erase(pending_.begin());
    setPending(pending.proposal.goals, false);
    if (!found) openSteps_.insert(pending.newSteps.begin(), pending.newSteps.end());
    if (!found || (found->meets.empty() && pending.newSteps.empty() && pending.proposal.purposes.empty())) continue;
    if (mergeIntoEqual(*found)) continue;
    describe(*found, pending);
    // They said why the solver found no answer.
    if (found->goal.isEssential && !ledger_.hasAnswer()) engine_.solution.notes.clear();
    if (found->goal.isEssential && engine_.settings.onFound) engine_.settings.onFound(fixtureOf(engine_, *found));
    ledger_.keep(std::move(*found));
  }
  workOfOthers_ += work() - before;
}

}  // namespace rowcover::routine
