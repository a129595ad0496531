#include "goals/varied.h"

#include "candidate/variants.h"
#include "exploration/edits.h"
#include "exploration/variant_rows.h"
#include "search/tuning.h"

namespace rowcover {
namespace {

/// What each condition reads, by leaf.
std::map<int, std::set<Origin>> originsOfLeaves(const Query& query, const Lineage& lineage) {
  std::map<int, std::set<Origin>> origins;
  walk(query.root, {}, [&](const ExprPtr& expr) {
    if (expr->op == Expr::Op::Leaf) origins[expr->id].merge(lineage.originsOf(expr->args[0]));
  });
  return origins;
}

std::set<Origin> unionOf(const std::map<int, std::set<Origin>>& origins) {
  std::set<Origin> all;
  for (const auto& [leaf, own] : origins) all.insert(own.begin(), own.end());
  return all;
}

/// In groups that read the same, such as the items of an IN list: one value may serve them all.
std::vector<std::pair<std::set<Origin>, std::set<int>>> reachedLeaves(const Marks& marks,
                                                                      const std::map<int, std::set<Origin>>& origins) {
  std::vector<std::pair<std::set<Origin>, std::set<int>>> groups;
  for (const auto& [leaf, own] : origins) {
    if (std::ranges::count(marks, leaf, leafOf) == 0) continue;
    const auto group = std::ranges::find(groups, own, [](const auto& entry) { return entry.first; });
    (group == groups.end() ? groups.emplace_back(own, std::set<int>{}) : *group).second.insert(leaf);
  }
  return groups;
}

/// Makes the variants of one solution.
class Varier {
 public:
  Varier(Search& search, Confirmed& base, const Inputs& inputs, Gatherer& gatherer)
      : search_(search),
        ledger_(search.ledger),
        base_(base),
        inputs_(inputs),
        gatherer_(gatherer),
        encoding_(search.encodings.of(base.candidate.shape)) {}

  /// Returns whether some goal of the leaves had a variant, but none that could be kept.
  bool failsToVary(const std::set<int>& leaves, const std::set<Origin>& origins) {
    std::vector<size_t> numbers;
    for (size_t number = 0; number < ledger_.goals.size(); ++number) {
      const Goal& goal = ledger_.goals[number].goal;
      if (goal.mistake && leaves.contains(goal.mistake->leaf) && !ledger_.isSettled(number)) numbers.push_back(number);
    }
    if (numbers.empty()) return false;
    const Terms formulas = mapped(
        numbers, [&](size_t number) { return encoding_.answers.assumed & ledger_.formulaOf(number, encoding_); });
    search_.confirmAlso(base_, ledger_.likelyMetAndOpen(encoding_, base_));
    bool hasTried = false;
    bool hasKept = false;
    // The twin of a parent takes twins of its children along, so another key in it would still find a match.
    std::vector<Origin> ordered(origins.begin(), origins.end());
    std::ranges::stable_partition(ordered, [&](Origin origin) { return !inputs_.isReferredTo(origin); });
    for (Variant& variant : variantsOf(base_.candidate, ordered, formulas, *encoding_.solver, search_.finder)) {
      std::vector<size_t> met = mapped(variant.meets, [&](size_t position) { return numbers[position]; });
      std::erase_if(met, [&](size_t number) { return ledger_.isSettled(number); });
      if (met.empty()) continue;
      hasTried = true;
      const bool isKeptOut = !variant.candidate.model.holds(search_.encodings.answerIn(encoding_));
      hasKept = gather(rowsChangedIn(variant.candidate.instance, base_.candidate.instance), met, isKeptOut) ||
                keepAlone(variant, met) || hasKept;
    }
    hasKept = gatherOtherKey(origins, numbers) || hasKept;
    return hasTried && !hasKept;
  }

  void finish() {
    for (auto& [isKeptOut, gathering] : open_) keep(gathering);
  }

 private:
  bool wantsAnswer(const std::vector<size_t>& numbers) const {
    return std::ranges::any_of(numbers, [&](size_t number) { return ledger_.goals[number].goal.wantsAnswer; });
  }

  /// The model has one row for each key, and no room for a second. The leaf of a join lets the second one in.
  bool gatherOtherKey(const std::set<Origin>& origins, std::vector<size_t> numbers) {
    const auto isNeedless = [&](size_t number) {
      const Goal& goal = ledger_.goals[number].goal;
      const auto hasIt = [&](const auto& open) { return contains(open.second.caught, goal.mistake.get()); };
      return ledger_.isSettled(number) || goal.needs < 0 || outcomeOf(goal.needs) != Truth::False ||
             std::ranges::any_of(open_, hasIt) || ledger_.branches.proveUnreachable(goal.needs);
    };
    const bool joins = origins.size() - std::ranges::count(origins, Origin::kParameter, &Origin::table) > 1;
    ChangedRows changed;
    for (const Origin origin : origins) {
      const std::optional<size_t> row = rowWithKey(origin, base_.candidate.instance, inputs_);
      if (row && changed.empty()) changed.emplace(*row, base_.candidate.instance.rows[*row]);
    }
    bool hasKept = false;
    for (const bool hasLowerKey : {false, true}) {
      if (changed.empty()) break;
      std::erase_if(numbers, isNeedless);
      if (numbers.empty() || !gather(changed, numbers, !joins, hasLowerKey)) break;
      hasKept = true;
    }
    return hasKept;
  }

  bool gather(const ChangedRows& changed, const std::vector<size_t>& numbers, bool isKeptOut,
              bool hasLowerKey = false) {
    if (changed.empty()) return false;
    const Mistakes mistakes = ledger_.mistakesOf(numbers);
    const auto addsTo = [&](Gathering& gathering) {
      return gatherer_.add(gathering, changed, mistakes,
                           {.isKeptOut = wantsAnswer(numbers) && isKeptOut, .hasLowerKey = hasLowerKey});
    };
    Gathering& open = open_[isKeptOut];
    if (!open.stages.empty() && open.stages.size() <= tuning::kMostVariantsInFixture && addsTo(open)) return true;
    Gathering fresh{{{base_.candidate.instance, base_.verdict.grounding}}};
    if (!addsTo(fresh)) return false;
    keep(std::exchange(open, std::move(fresh)));
    return true;
  }

  /// In place of the base's row. The solver does better for a goal that wants an answer beside it, unless
  /// only a parameter can keep a row out, as that keeps out all.
  bool keepAlone(Variant& variant, const std::vector<size_t>& numbers) {
    if (wantsAnswer(numbers) && variant.origin.table != Origin::kParameter) return false;
    Attempt attempt{.found = {ledger_.goals[numbers[0]].goal, numbers[0], std::move(variant.candidate)},
                    .encoding = &encoding_};
    if (!search_.confirm(attempt)) return false;
    ledger_.keep(std::move(attempt.found));
    return true;
  }

  /// Keeps the last stage that the referee accepts, stepping back by halves.
  void keep(const Gathering& gathering) {
    std::vector<size_t> asked;
    for (size_t number = 0; number < ledger_.goals.size(); ++number) {
      if (contains(gathering.caught, ledger_.goals[number].goal.mistake.get())) asked.push_back(number);
    }
    for (size_t count = asked.empty() ? 0 : gathering.stages.size() - 1; count > 0; count /= 2) {
      const World& world = gathering.stages[count];
      auto judgement = search_.referee.judge(world.instance, world.grounding, ledger_.mistakesOf(asked));
      Verdict* verdict = std::get_if<Verdict>(&judgement);
      if (verdict == nullptr || verdict->caught.empty()) continue;
      Confirmed found{.candidate = {.instance = world.instance, .shape = base_.candidate.shape},
                      .verdict = std::move(*verdict),
                      .isEdited = true};
      ledger_.credit(found, asked);
      // It goes by its first miss, if it has one.
      found.number =
          *std::ranges::min_element(found.meets, {}, [&](size_t number) { return ledger_.goals[number].goal.kind; });
      found.goal = ledger_.goals[*found.number].goal;
      return ledger_.keep(std::move(found));
    }
  }

  Search& search_;
  Ledger& ledger_;
  Confirmed& base_;
  const Inputs& inputs_;
  Gatherer& gatherer_;
  Encoding& encoding_;
  /// By whether their rows are kept out. One that gets in would hide those from a minimum or a LIMIT.
  std::map<bool, Gathering> open_;
};

}  // namespace

void varySolutions(Search& search, const PinnedParameters& pinned) {
  Ledger& ledger = search.ledger;
  Runner& runner = search.referee.runner();
  if (runner.traits().recurs) return;
  const Inputs inputs(search.query(), runner.schema(), pinned);
  const std::map<int, std::set<Origin>> origins = originsOfLeaves(search.query(), runner.traits().lineage);
  int failures = 0;
  std::map<std::set<Origin>, int> bases;
  Marks seen;
  for (size_t i = 0, count = std::min(ledger.confirmed.size(), tuning::kMostSolutionsToVary); i < count; ++i) {
    Confirmed& base = ledger.confirmed[i];
    if (base.verdict.ground.rowCount > tuning::kMostRowsToExplore) continue;
    Gatherer gatherer(runner, inputs, unionOf(origins), base.verdict.outcome);
    Varier varier(search, base, inputs, gatherer);
    for (const auto& [own, leaves] : reachedLeaves(base.verdict.probe.marks, origins)) {
      if (failures >= tuning::kMostFailuresToVary || search.mustStop()) break;
      if (++bases[own] > tuning::kMostBasesForCondition && !std::ranges::any_of(leaves, [&](int leaf) {
            return base.verdict.probe.marks.contains(markOf(leaf, Truth::True)) &&
                   !seen.contains(markOf(leaf, Truth::True));
          }))
        continue;
      failures = varier.failsToVary(leaves, own) ? failures + 1 : std::max(failures - 1, 0);
    }
    varier.finish();
    seen.insert(base.verdict.probe.marks.begin(), base.verdict.probe.marks.end());
  }
}

}  // namespace rowcover
