#include "engine/strategies.h"

#include "engine/coverage.h"
#include "engine/solving/bounds.h"
#include "symbolic/proof/unreachable.h"

namespace rowcover {
namespace {

using smt::Answer;
using Formula = std::function<Term(Encoding&)>;

Term anything(Encoding& /*encoding*/) { return smt::truth(true); }

class SolutionGoals {
 public:
  explicit SolutionGoals(Engine& engine)
      : engine_(engine),
        search_(engine.search()),
        states_(engine.ledger.branches),
        settings_(engine.settings),
        solution_(engine.solution) {}

  void findAll() {
    if (!findFirst() && !findFirstWithoutRows()) return;
    states_.doubts.clear();
    if (!settings_.goals.contains(GoalKind::Solution)) return;
    const Shape base = search_.ladder.base;
    Shape bound = base;
    bound.extraRows = std::max(base.extraRows, settings_.rows > 0 ? settings_.rows - 1 : 1);

    for (Shape shape = base; shape.extraRows <= bound.extraRows + 1; ++shape.extraRows) coverLeaves(shape);
    for (const Shape& shape : search_.ladder.thresholds) coverLeaves(shape);
    if (!settings_.listsCoverages) return coverOtherOutcomes(base);
    solution_.rowBound = bound.level();
    for (Shape shape = base; shape.extraRows <= bound.extraRows && !solution_.capped; ++shape.extraRows)
      enumerate(shape);
  }

  bool findFirst() {
    const std::vector<Shape> shapes = search_.ladder.toFirstAnswer();
    for (const Shape& shape : shapes) {
      const Attempt attempt = attemptAt(shape, anything, {});
      search_.ladder.base = shape;
      if (attempt.succeeded()) return true;
      search_.noteDoubt(-1, attempt);
      if (&shape == shapes.data() && isProvedEmpty()) return false;
      for (const Branch& branch : states_.all()) search_.noteDoubt(branch.id, attempt);
      if (search_.mustStop() || attempt.isHopeless) break;
    }
    search_.ladder.base = {};
    // An answer beyond a threshold is likely to exist, and so is one that the search only failed to confirm.
    if (search_.ladder.thresholds.empty() && states_.doubts.empty()) proveEmptyWithinBound();
    return false;
  }

 private:
  bool isProvedEmpty() {
    const std::optional<std::string> proof =
        proveEmpty(search_.query(), search_.finder.universe(), search_.finder.engine());
    if (proof) addUnique(solution_.notes, "it has no answer on any database: " + *proof);
    if (proof) solution_.provedEmpty = true;
    return proof.has_value();
  }

  void proveEmptyWithinBound() {
    BoundProver prover = boundProverFor(search_.finder, 1);
    solution_.provedEmpty = prover.rulesOutAnswer(boundOf(settings_));
    if (solution_.provedEmpty) solution_.rowBound = boundOf(settings_).level();
  }

  /// A query such as SELECT 1, or an INSERT, may need no rows at all.
  bool findFirstWithoutRows() {
    const Encoding& smallest = search_.encodings.of({});
    if (smallest.showsRows == smallest.answers.any()) return false;
    search_.encodings.needsRows = false;
    solution_.provedEmpty = false;
    states_.doubts.clear();
    return findFirst();
  }

  bool isCapped() const { return settings_.maxSolutions > 0 && coverages_.size() >= settings_.maxSolutions; }

  BranchIds coverageOf(const BranchIds& branchIds) const {
    BranchIds coverage;
    for (const Branch& branch : states_.all()) {
      if (branch.outcome == Truth::True && branchIds.contains(branch.id)) coverage.insert(branch.id);
    }
    return coverage;
  }

  Term unlike(const Encoding& encoding, const BranchIds& coverage) const {
    Terms differences;
    for (const Branch& branch : states_.all()) {
      const Term holds = encoding.takes(branch.id);
      if (branch.outcome == Truth::True) differences.push_back(coverage.contains(branch.id) ? !holds : holds);
    }
    return anyOf(differences);
  }

  std::string purposeOf(const BranchIds& coverage) const {
    Strings holding;
    for (const Branch& branch : states_.all()) {
      if (coverage.contains(branch.id)) holding.push_back("[" + branch.text + "]");
    }
    return holding.empty()
               ? "guards against a lost or changed answer"
               : "guards against a lost or changed answer, with these conditions true: " + join(holding, ", ");
  }

  /// An answer, with a coverage that was not offered before.
  Goal goalWith(const Formula& extra) {
    const auto formula = [this, extra](Encoding& encoding) {
      Terms parts{extra(encoding), search_.encodings.answerIn(encoding)};
      for (const BranchIds& coverage : offered_) parts.push_back(unlike(encoding, coverage));
      return allOf(parts);
    };
    const auto accepts = [this](const Candidate&, const Verdict& verdict) {
      return verdict.probe.answers > 0 && !coverages_.contains(coverageOf(verdict.probe.branchIds));
    };
    return {.kind = GoalKind::Solution, .formula = formula, .accepts = accepts, .isEssential = true};
  }

  // A coverage is not offered again, whether PostgreSQL confirmed it or refuted it.
  Attempt attemptAt(const Shape& shape, const Formula& extra, const FindOptions& options) {
    Attempt attempt{{goalWith(extra)}, shape, options};
    search_.run(attempt);
    Confirmed& found = attempt.found;
    if (attempt.succeeded()) {
      const BranchIds coverage = coverageOf(found.verdict.probe.branchIds);
      coverages_.insert(coverage);
      addUnique(offered_, coverage);
      found.goal = {.kind = GoalKind::Solution, .purpose = purposeOf(coverage), .isEssential = true};
      if (settings_.onFound) settings_.onFound(fixtureOf(engine_, found));
      search_.ledger.keep(std::move(found));
    } else if (!coverages_.empty() && !found.candidate.model.assignment().empty()) {
      BranchIds believed;
      for (const auto& [branchId, holds] : attempt.encoding->branchIds) {
        if (found.candidate.model.holds(holds)) believed.insert(branchId);
      }
      addUnique(offered_, coverageOf(believed));
    }
    return attempt;
  }

  /// Under a cap, solutions with new leaves come first.
  void coverLeaves(const Shape& shape) {
    while (!isCapped() && !search_.mustStop()) {
      BranchIds open;
      for (const Branch& branch : states_.all()) {
        if (branch.outcome == Truth::True && states_.isOpen(branch.id)) open.insert(branch.id);
      }
      if (open.empty()) return;
      const auto someOpen = [&](Encoding& encoding) {
        return smt::anyOf(mapped(open, [&](int branchId) { return encoding.takes(branchId); }));
      };
      const size_t offeredBefore = offered_.size();
      FindOptions options;
      if (!settings_.listsCoverages)
        options.rows.wishes = mapped(open, [&](int branchId) { return search_.encodings.of(shape).takes(branchId); });
      const Attempt attempt = attemptAt(shape, someOpen, options);
      if (attempt.succeeded() || offered_.size() > offeredBefore) continue;
      for (const int branchId : open) search_.noteDoubt(branchId, attempt);
      return;
    }
  }

  /// One more, in which as many conditions as can be are false: it reaches each ELSE, for the edits to build on.
  void coverOtherOutcomes(const Shape& shape) {
    const auto openBranches = [&](Encoding& encoding) {
      Terms branchIds;
      for (const Branch& branch : states_.all()) {
        if (branch.outcome == Truth::False && states_.isOpen(branch.id)) branchIds.push_back(encoding.takes(branch.id));
      }
      std::erase_if(branchIds, [](Term branchId) { return branchId.isFalse(); });
      return branchIds;
    };
    const Terms wishes = openBranches(search_.encodings.of(shape));
    if (wishes.size() > 1 && !isCapped())
      attemptAt(shape, [&](Encoding& encoding) { return anyOf(openBranches(encoding)); }, {{.wishes = wishes}});
  }

  bool mayHaveMore(const Shape& shape) {
    const Encoding& encoding = search_.encodings.of(shape);
    const Terms others = mapped(offered_, [&](const BranchIds& coverage) { return unlike(encoding, coverage); });
    return encoding.solver->solver.check({encoding.answers.assumed, encoding.showsRows, allOf(others)}) != Answer::No;
  }

  void enumerate(const Shape& shape) {
    FindOptions options;
    while (!search_.mustStop()) {
      if (isCapped()) {
        solution_.capped = mayHaveMore(shape);
        return;
      }
      const size_t offeredBefore = offered_.size();
      if (attemptAt(shape, anything, options).succeeded())
        options.rows.fewest = static_cast<int>(search_.ledger.confirmed.back().candidate.instance.rows.size());
      if (offered_.size() == offeredBefore) return;
    }
  }

  Engine& engine_;
  Search& search_;
  BranchStates& states_;
  const SearchSettings& settings_;
  Solution& solution_;
  std::set<BranchIds> coverages_;   ///< Confirmed.
  std::vector<BranchIds> offered_;  ///< Confirmed or refuted.
};

}  // namespace

void findSolutions(Engine& engine) { SolutionGoals(engine).findAll(); }

bool findFirstSolution(Engine& engine) { return SolutionGoals(engine).findFirst(); }

}  // namespace rowcover
