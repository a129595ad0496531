#include "engine/breeding/cover_code.h"

#include <ranges>

#include "engine/breeding/hunter.h"
#include "model/routine/dead_code.h"
#include "model/unseen_code.h"

namespace rowcover::routine {
namespace {

GoalKind kindOf(const Slip& slip) {
  return !slip.isBranch ? GoalKind::Edge : slip.needs == Slip::Needs::True ? GoalKind::Solution : GoalKind::Miss;
}

int branchIdFor(const Slip& slip) { return branchIdOf(slip.site, slip.outcome()); }

std::string purposeOf(const Slip& slip, const Program& program) {
  const Code& code = program.codeOf(slip.site);
  return "guards against " + slip.description + (code.isStatement() ? "" : " in " + code.title());
}

class CodeCoverer {
 public:
  CodeCoverer(const Subject& subject, const Query* query, const SearchSettings& settings, Solution& solution)
      : subject_(subject),
        program_(subject.program),
        listed_(query != nullptr),
        hasUnreadWrites_(listed_ && hasUnreadWrites(*query)),
        settings_(settings),
        solution_(solution),
        dead_(deadBranchesOf(program_)) {}

  void cover() {
    std::vector<Slip> slips = slipsOf(program_);
    std::erase_if(slips, [&](const Slip& slip) { return !isWanted(slip); });
    std::set<int> steps;
    for (int site = 0; site < std::ssize(program_.sites); ++site) {
      if (isBranchStep(site) && !dead_.contains(branchIdOf(site, Truth::True))) steps.insert(site);
    }
    Hunter hunter(subject_, slips, steps, settings_);
    try {
      hunter.hunt(solution_.fixtures);
    } catch (const std::overflow_error&) {
      solution_.timedOut = true;
    }
    hunter.finish();
    addBranches();
    for (const Trophy& trophy : hunter.trophies) addTrophy(trophy);
    for (const auto& [branchId, position] : positions_) {
      Branch& branch = solution_.branches[position];
      if (branch.state == BranchState::Unknown) branch.reason = reasonFor(branchId, hunter);
    }
    addNotes(hunter);
  }

 private:
  bool isBranchStep(int site) const { return !program_.sites[site].condition && program_.stepOf(site).isSimple; }

  bool isWanted(const Slip& slip) const {
    const Site& site = program_.sites[slip.site];
    const bool isDead = dead_.contains(slip.isBranch ? branchIdFor(slip) : branchIdOf(site.stepSite, Truth::True));
    if (isDead || !settings_.goals.contains(kindOf(slip))) return false;
    if (site.code != 0 || !listed_ || isInUnreadWrite(slip.site) || !solution_.hasAnswer()) return true;
    return site.condition && std::ranges::any_of(solution_.branches, [&](const Branch& branch) {
             return branch.state == BranchState::Unknown && branch.span.begin < site.span.end &&
                    site.span.begin < branch.span.end;
           });
  }

  /// The solver has no branches for a write in WITH whose rows nothing reads.
  bool isInUnreadWrite(int number) const {
    const Site& site = program_.sites[number];
    if (!hasUnreadWrites_ || site.code != 0) return false;
    return !site.condition || std::ranges::none_of(solution_.branches, [&](const Branch& branch) {
      return branch.branchId >= 0 && branch.code.kind.empty() && branch.span.begin < site.span.end &&
             site.span.begin < branch.span.end;
    });
  }

  /// The solver has its own branches for the statement, and for the policies of the tables that it reads.
  bool isListedBySolver(const Code& code, size_t known) const {
    if (code.isStatement()) return listed_;
    return code.policy != nullptr && !code.place.isWithCheck &&
           std::ranges::any_of(solution_.branches | std::views::take(known),
                               [&](const Branch& branch) { return branch.policy == code.policy->name; });
  }

  Branch& addBranch(const Code& code, Span span, std::string text) {
    Branch branch{.id = static_cast<int>(solution_.branches.size()) + 1, .text = std::move(text), .span = span};
    if (!code.isStatement()) {
      branch.span =
          placeOfName(program_.codes[0].text, code.routine != nullptr ? code.routine->name : code.table->name);
      branch.policy = code.policy != nullptr ? code.policy->name : "";
      branch.code = code.place;
      branch.code.span = span;
      branch.code.text = std::make_shared<std::string>(code.text);
    }
    return solution_.branches.emplace_back(std::move(branch));
  }

  void addUnknown(const Code& code, Span span, const std::string& text, const std::string& reason) {
    Branch& branch = addBranch(code, span, text);
    branch.reason = reason;
    branch.isStep = true;
  }

  void addBranchesOf(int number) {
    const Site& site = program_.sites[number];
    const Code& code = program_.codes[site.code];
    const Step& step = program_.stepOf(number);
    if (site.span.begin < 0)
      return addUnknown(code, step.span, "a condition of " + code.excerpt(step.span),
                        "rowcover can't tell where it begins and ends");
    const std::vector<Truth> truths = site.condition ? std::vector{Truth::True, Truth::False}
                                                     : std::vector(isBranchStep(number) ? 1 : 0, Truth::True);
    for (const Truth truth : truths) {
      const int branchId = branchIdOf(number, truth);
      positions_[branchId] = solution_.branches.size();
      Branch& branch = addBranch(code, site.span, code.excerpt(site.span));
      branch.outcome = truth;
      branch.isStep = !site.condition;
      if (dead_.contains(branchId))
        std::tie(branch.state, branch.reason) = std::pair(BranchState::Unreachable, dead_.at(branchId));
    }
    if (site.condition || dead_.contains(branchIdOf(number, Truth::True))) return;
    if (step.kind == Step::Kind::Dynamic)
      addUnknown(code, site.span, "the SQL of " + code.excerpt(site.span), "rowcover can't see into dynamic SQL");
    if (std::ranges::any_of(step.fragments, [](const Fragment& fragment) { return !fragment.tree; }))
      addUnknown(code, site.span, "the SQL of " + code.excerpt(site.span), "rowcover's parser doesn't know its syntax");
  }

  void addBranches() {
    const size_t known = solution_.branches.size();
    for (int site = 0; site < std::ssize(program_.sites); ++site) {
      if (!isListedBySolver(program_.codeOf(site), known) || isInUnreadWrite(site)) addBranchesOf(site);
    }
    for (const Code& code : program_.codes) {
      if (!code.obstacle.empty()) addUnknown(code, {0, 0}, "its body", code.obstacle);
    }
  }

  Strings purposesOf(const Trophy& trophy) const {
    constexpr size_t kMostPurposes = 3;
    Strings purposes = trophy.fixture.purposes;
    for (const Slip* slip : trophy.killed) addUnique(purposes, purposeOf(*slip, program_));
    // The last step is the one that it was hardest to get to.
    if (purposes.empty())
      purposes.push_back(
          fmt::format("guards against a change to [{}] in {}",
                      program_.codeOf(trophy.newSteps.back()).excerpt(program_.sites[trophy.newSteps.back()].span),
                      program_.codeOf(trophy.newSteps.back()).title()));
    shortenPurposes(purposes, kMostPurposes);
    return purposes;
  }

  GoalKind goalOf(const Trophy& trophy) const {
    const auto catchesFor = [&](GoalKind kind) {
      return std::ranges::any_of(trophy.killed, [&](const Slip* slip) { return kindOf(*slip) == kind; });
    };
    const bool isFirst = !solution_.hasAnswer();
    if (isAnswer(trophy.fixture.expected) && (isFirst || !trophy.newSteps.empty() || catchesFor(GoalKind::Solution)))
      return GoalKind::Solution;
    return trophy.fixture.expected.error || catchesFor(GoalKind::Miss) ? GoalKind::Miss : GoalKind::Edge;
  }

  void addTrophy(const Trophy& trophy) {
    if (!trophy.given) {
      Fixture fixture = trophy.fixture;
      fixture.goal = goalOf(trophy);
      fixture.purposes = purposesOf(trophy);
      for (const InstanceRow& row : fixture.instance->rows) addUnique(solution_.tables, row.table->sql);
      if (settings_.onFound && fixture.goal == GoalKind::Solution) settings_.onFound(fixture);
      solution_.fixtures.push_back(std::move(fixture));
    }
    BranchIds branchIds;
    std::ranges::copy_if(trophy.branchIds, std::inserter(branchIds, branchIds.end()),
                         [&](int branchId) { return isBranchStep(leafOf(branchId)); });
    for (const Slip* slip : trophy.killed) {
      if (slip->isBranch) branchIds.insert(branchIdFor(*slip));
    }
    Fixture& fixture = trophy.given ? solution_.fixtures[*trophy.given] : solution_.fixtures.back();
    for (const int branchId : branchIds) {
      if (!positions_.contains(branchId)) continue;
      Branch& branch = solution_.branches[positions_.at(branchId)];
      branch.state = BranchState::Covered;
      branch.reason.clear();
      fixture.covers.push_back(branch.id);
    }
  }

  std::string reasonFor(int branchId, const Hunter& hunter) const {
    const int site = leafOf(branchId);
    if (solution_.timedOut) return "the time ran out";
    if (program_.sites[site].condition &&
        !settings_.goals.contains(outcomeOf(branchId) == Truth::True ? GoalKind::Solution : GoalKind::Miss))
      return "its goal is off";
    if (hunter.corpus().hasSeen(branchId))
      return program_.sites[site].condition ? "that happens, but the outcome of no fixture depends on it"
                                            : "it runs, but on no rows with a steady outcome";
    if (hunter.isSpent()) return "the budget of runs ran out; a larger --effort may help";
    return hunter.corpus().hasReached(site) ? "none of the rows and values that were tried covers it"
                                            : "none of the rows and values that were tried gets there";
  }

  void addNotes(const Hunter& hunter) {
    if (!hunter.tracer().limitNote.empty()) addUnique(solution_.notes, hunter.tracer().limitNote);
    for (const int id : program_.reach.tables) {
      if (!program_.schema.tables[id].isView()) addUnique(solution_.tables, program_.schema.tables[id].sql);
    }
    if (solution_.hasAnswer() || solution_.provedEmpty) return;
    const auto& samples = hunter.corpus().samples;
    const auto best = std::ranges::max_element(samples, {}, &Sample::score);
    if (!hunter.lastRefusal.empty())
      addUnique(solution_.notes, "no rows gave a steady answer; the last time, " + hunter.lastRefusal);
    if (best != samples.end() && best->run.outcome.error)
      addUnique(solution_.notes,
                "it failed on all rows that were tried, such as with: " + best->run.outcome.error->message);
    if (!hunter.corpus().lastRefusal.empty() && (best == samples.end() || best->world.rows.empty()))
      addUnique(solution_.notes, "no rows could be loaded: " + hunter.corpus().lastRefusal);
  }

  const Subject& subject_;
  const Program& program_;
  bool listed_;
  bool hasUnreadWrites_;
  const SearchSettings& settings_;
  Solution& solution_;
  std::map<int, std::string> dead_;
  std::map<int, size_t> positions_;  ///< Of the branches, by branch id.
};

}  // namespace

bool reachesCode(const std::string& sql, const BindContext& context) {
  const Reach reach = reachAs(context.role, sql, context.schema);
  return !reach.policies.empty() ||
         std::ranges::any_of(reach.routines, [&](int id) { return context.schema.routines[id].isOwn(); });
}

std::map<std::string, std::string> usualSettings(const Subject& subject) {
  const World world{.settings = mapped(subject.flow.settings,
                                       [&](const auto& setting) { return subject.pools.first(setting.second); })};
  return instanceOf(world, subject.flow).settings;
}

int tableNamedBySettings(const Subject& subject) {
  for (int id = 0; id < std::ssize(subject.flow.inputs); ++id) {
    const Input& key = subject.flow.inputs[subject.pools.kinship.classOf(id)[0]];
    if (subject.flow.inputs[id].root == Input::Root::Setting && isInUniqueKey(key)) return key.table->id;
  }
  return -1;
}

void coverCode(const Subject& subject, const Query* query, const SearchSettings& settings, Solution& solution) {
  CodeCoverer(subject, query, settings, solution).cover();
}

}  // namespace rowcover::routine
