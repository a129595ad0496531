#include "engine/editing/varier.h"

#include "engine/editing/tuning.h"
#include "model/values/boundary_values.h"

namespace rowcover {

bool Varier::failsToVary(const std::vector<size_t>& numbers, const std::set<Origin>& origins) {
  const Terms formulas =
      mapped(numbers, [&](size_t number) { return encoding_.answers.assumed & ledger_.formulaOf(number, encoding_); });
  search_.confirmAlso(base_, ledger_.likelyMetAndOpen(encoding_, base_));
  // The clone of a parent takes clones of its children along, so another key in it would still find a match.
  std::vector<Origin> ordered(origins.begin(), origins.end());
  std::ranges::stable_partition(ordered, [&](Origin origin) { return !inputs_.isReferredTo(origin); });
  bool hasTried = false;
  bool hasKept = false;
  for (Neighbour& neighbour : neighboursOf(start_, ordered, formulas, *encoding_.solver, search_.finder)) {
    std::vector<size_t> met = mapped(neighbour.meets, [&](size_t position) { return numbers[position]; });
    std::erase_if(met, [&](size_t number) { return ledger_.isSettled(number); });
    if (met.empty()) continue;
    hasTried = true;
    const bool isKeptOut = !neighbour.candidate.model.holds(search_.encodings.answerIn(encoding_));
    hasKept = merge(rowsChangedIn(neighbour.candidate.instance, start_.instance), met, {.isKeptOut = isKeptOut}) ||
              keepAlone(neighbour, met) || hasKept;
  }
  hasKept = mergeOtherKey(origins, numbers) || hasKept;
  if (!hasTried && origins.size() == 1) mergeOtherValue(origins, numbers);
  return hasTried && !hasKept;
}

void Varier::finish() {
  for (auto& [isKeptOut, merged] : open_) keep(merged);
}

bool Varier::wantsAnswer(const std::vector<size_t>& numbers) const {
  return std::ranges::any_of(numbers, [&](size_t number) { return ledger_.goals[number].goal.wantsAnswer; });
}

void Varier::keepThoseOfFalseLeaves(std::vector<size_t>& numbers) {
  std::erase_if(numbers, [&](size_t number) {
    const Goal& goal = ledger_.goals[number].goal;
    const auto hasIt = [&](const auto& open) { return contains(open.second.killed, goal.mutant.get()); };
    return ledger_.isSettled(number) || goal.needs < 0 || outcomeOf(goal.needs) != Truth::False ||
           std::ranges::any_of(open_, hasIt) || ledger_.branches.proveUnreachable(goal.needs);
  });
}

// The model has one row for each key, and no room for a second. The leaf of a join lets the second one in.
bool Varier::mergeOtherKey(const std::set<Origin>& origins, std::vector<size_t> numbers) {
  std::optional<size_t> row;
  for (const Origin origin : origins) row = row ? row : rowWithKey(origin, start_.instance, inputs_);
  if (!row) return false;
  const bool joins = origins.size() - std::ranges::count(origins, Origin::kParameter, &Origin::table) > 1;
  bool hasKept = false;
  for (const bool hasLowerKey : {false, true}) {
    keepThoseOfFalseLeaves(numbers);
    if (numbers.empty() || !merge({{*row, start_.instance.rows[*row]}}, numbers, {!joins, hasLowerKey})) break;
    hasKept = true;
  }
  return hasKept;
}

// In a self-join one row may serve several aliases, so a change to it fails more conditions than one. Its clone
// doesn't.
void Varier::mergeOtherValue(const std::set<Origin>& origins, std::vector<size_t> numbers) {
  const auto input = std::ranges::find(inputs_.all, *origins.begin(), &Input::origin);
  if (inputs_.scans == inputs_.tables.size() || input == inputs_.all.end() || input->isParameter() || input->isFixed)
    return;
  const std::vector<Place> places = placesOf(input->origin, start_.instance);
  const Datum own = places.size() == 1 ? valueAt(start_.instance, places[0]) : Datum();
  for (const std::string& other : own ? contrastsTo(*input, *own, search_.finder.context().schema) : Strings{}) {
    keepThoseOfFalseLeaves(numbers);
    const ChangedRows changed = rowsChangedIn(withValue({start_.instance}, places[0], other), start_.instance);
    if (numbers.empty() || !merge(changed, numbers, {.isKeptOut = true})) return;
  }
}

bool Varier::merge(const ChangedRows& changed, const std::vector<size_t>& numbers, NeighbourOptions options) {
  if (changed.empty()) return false;
  MergedCase& open = open_[options.isKeptOut];
  options.isKeptOut = options.isKeptOut && wantsAnswer(numbers);
  const auto addsTo = [&](MergedCase& merged) {
    const bool isAdded = merger_.add(merged, changed, ledger_.mutantsOf(numbers), options);
    engine_.executor.unload();
    return isAdded;
  };
  if (!open.stages.empty() && open.stages.size() <= tuning::kMostNeighboursInFixture && addsTo(open)) return true;
  MergedCase fresh{{{start_.instance, base_.verdict.grounding}}};
  if (!addsTo(fresh)) return false;
  keep(std::exchange(open, std::move(fresh)));
  return true;
}

// In place of the base's row. The solver does better for a goal that wants an answer beside it and has none, unless
// only a parameter can keep a row out, as that keeps out all.
bool Varier::keepAlone(Neighbour& neighbour, const std::vector<size_t>& numbers) {
  if (wantsAnswer(numbers) && neighbour.origin.table != Origin::kParameter &&
      !neighbour.candidate.model.holds(search_.encodings.answerIn(encoding_)))
    return false;
  Attempt attempt{.found = {ledger_.goals[numbers[0]].goal, numbers[0], std::move(neighbour.candidate)},
                  .encoding = &encoding_};
  if (!search_.confirm(attempt)) return false;
  ledger_.keep(std::move(attempt.found));
  return true;
}

void Varier::keep(const MergedCase& merged) {
  if (merged.killed.empty()) return;
  // What the base was made for, too: it then needs no fixture of its own.
  std::vector<size_t> asked;
  for (size_t number = 0; number < ledger_.goals.size(); ++number) {
    const Mutant* mutant = ledger_.goals[number].goal.mutant.get();
    if (contains(merged.killed, mutant) || (!base_.goal.isEssential && base_.meets.contains(number)))
      asked.push_back(number);
  }
  Stages stages;
  for (const TestCase& stage : merged.stages | std::views::drop(1)) stages.push_back({.test = stage, .goals = asked});
  std::optional<Confirmed> found = engine_.confirm(stages);
  if (!found) return;
  found->candidate.shape = start_.shape;
  ledger_.keep(std::move(*found));
}

}  // namespace rowcover
