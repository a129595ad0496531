#include "engine/editing/slip_hunt.h"

#include <list>
#include "base/error.h"
#include "engine/editing/boundary_rows.h"
#include "engine/editing/boundary_values.h"
#include "engine/editing/edits.h"

namespace rowcover {
namespace {

constexpr size_t kMostCatches = 4;
/// Later bases seldom kill what the first ones don't.
constexpr size_t kMostBasesHunted = 4;

/// Runs without a kill after which a phase ends. One kill in a hundred comes later.
constexpr int kPatience = 400;

struct Quarry {
  Slip slip;
  std::unique_ptr<Observer> observer;
};

using Quarries = std::list<Quarry>;

class SlipHunter {
 public:
  SlipHunter(const Inputs& inputs, const Runner& runner, Oracle& oracle, Tester& tester)
      : inputs_(inputs), runner_(runner), oracle_(oracle), tester_(tester) {
    for (Slip& slip : slipsOf(runner.query(), inputs.tables)) {
      // In a self-join, two rows differ by what is tested of them.
      for (const Input& input :
           slip.swapsAlias&& inputs.scans > inputs.tables.size() ? inputs.all : std::vector<Input>{}) {
        if (input.isTested && !input.isFixed) addUnique(slip.words, input.word);
      }
      alive_.push_back({std::move(slip), nullptr});
    }
  }

  void dropKilledBy(const World& fixture) {
    std::optional<Outcome> own = alive_.empty() || tester_.isSpent() ? std::nullopt : tester_.run(fixture);
    if (own && !own->error && !tester_.isUnsteady(*own)) takeKilled(*own, "");
  }

  void beginPhase() {
    tester_.renew();
    runsAtLastCatch_ = tester_.runs();
  }

  /// A window shows the loss of its partitions only beside another partition.
  void trySecondGroups(const World& base) {
    if (std::ranges::none_of(alive_, [](const Quarry& quarry) { return quarry.slip.isInWindow; })) return;
    startFrom(base);
    for (const Input& key : inputs_.all) {
      if (!key.isGrouped || key.isParameter()) continue;
      if (const std::optional<World> world = withSecondGroup(base, key, inputs_, runner_.schema())) offer(*world, "");
    }
  }

  /// A parameter, or a column that a write keeps, may matter in only one arm of a CASE, and so in only one base.
  void tryInEachArm(const World& base) {
    startFrom(base);
    for (const Input& input : inputs_.all) {
      const bool isKept = input.isReplaced && input.isShown && !input.isFixed && !input.isKey;
      for (const Place place : isKept&& isNamed(input) ? placesOf(input, base.instance) : std::vector<Place>{}) {
        const Strings contrasts = contrastsTo(input, valueAt(base.instance, place).value_or(""), runner_.schema());
        if (!contrasts.empty())
          offer({withValue(current_.instance, place, contrasts.back()), base.grounding}, input.word);
      }
    }
    for (const Input& input : inputs_.all) {
      if (!input.isParameter() || !isNamed(input)) continue;
      const Strings contrasts =
          contrastsTo(input, valueAt(base.instance, {input.origin}).value_or(""), runner_.schema());
      offer({withValue(current_.instance, {input.origin}, Datum()), base.grounding}, input.word);
      if (!contrasts.empty())
        offer({withValue(current_.instance, {input.origin}, contrasts[0]), base.grounding}, input.word);
    }
  }

  void huntFrom(const World& base) {
    startFrom(base);
    for (size_t row = 0; row < base.instance.rows.size(); ++row) {
      if (contains(inputs_.tables, base.instance.rows[row].table)) tryClones(row);
    }
    for (const Input& input : inputs_.all) {
      for (const Place place : isNamed(input) ? placesOf(input, base.instance) : std::vector<Place>{})
        tryValues(input, place);
    }
  }

  SlipFinds take() {
    return {std::move(found_), mapped(alive_, [](const Quarry& quarry) { return quarry.slip; })};
  }

 private:
  void startFrom(const World& base) {
    current_ = base;
    kept_.clear();
    isOpen_ = false;
  }

  bool isNamed(const Input& input) const {
    return std::ranges::any_of(alive_, [&](const Quarry& quarry) { return contains(quarry.slip.words, input.word); });
  }

  /// Clones tie in every order but that of their keys, and are stored for it or against it.
  void tryClones(size_t row) {
    for (const bool hasLowerKey : {true, false}) {
      World world = current_;
      addClone(world.instance, row, runner_.schema(), inputs_.links, {.hasLowerKey = hasLowerKey});
      offer(world, "");
    }
  }

  void tryValues(const Input& input, Place place) {
    const Datum tame = valueAt(current_.instance, place);
    const Strings contrasts = input.isFixed ? Strings{} : contrastsTo(input, tame.value_or(""), runner_.schema());
    Tuple values(contrasts.begin(), contrasts.end());
    if (input.isNullable && tame && (!input.isParameter() || input.isComputed)) values.emplace_back();
    if (input.isComputed && !input.isFixed && tame) {
      // The oracle shares the connection, and its failures would end the trial.
      tester_.unload();
      Input untested = input;
      untested.isTested = false;
      for (const BoundaryValue& boundary : boundaryValues(untested, *tame, inputs_, oracle_)) {
        if (boundary.partner) addUnique(values, boundary.partner);
        addUnique(values, boundary.value);
      }
    }
    Datum previous;
    for (const Datum& value : values) {
      if (!isNamed(input)) return;
      offer(edited(current_, place, value), input.word);
      if (input.isParameter() || !isNamed(input)) continue;
      World world = current_;
      const size_t clone = addClone(world.instance, place.row, runner_.schema(), inputs_.links);
      world.instance = withValue(world.instance, {place.origin, clone}, value);
      offer(world, input.word);
      // Two orders of a computed key may agree wherever one of the values is tame.
      if (input.isSorted && input.isComputed && previous) offer(edited(world, place, previous), input.word);
      previous = value;
    }
  }

  /// Takes the mutants that the loaded test case kills, of those that name `word` if one is given.
  Quarries takeKilled(const Outcome& own, const std::string& word) {
    Quarries killed;
    for (auto next = alive_.begin(); next != alive_.end() && !tester_.isSpent();) {
      const auto quarry = next++;
      if (!word.empty() && !contains(quarry->slip.words, word)) continue;
      try {
        if (!quarry->observer) quarry->observer = tester_.observerOf(quarry->slip.sql);
        if (tester_.isToldApart(*quarry->observer, own)) killed.splice(killed.end(), alive_, quarry);
      } catch (const SqlError&) {
        alive_.erase(quarry);
      }
    }
    return killed;
  }

  void offer(const World& world, const std::string& word) {
    if (alive_.empty() || tester_.isSpent() || tester_.runs() - runsAtLastCatch_ > kPatience) return;
    if (found_.size() == kMostCatches && !isOpen_) return;
    std::optional<Outcome> own = tester_.run(world);
    if (!own || own->error || tester_.isUnsteady(*own)) return;
    Quarries killed = takeKilled(*own, word);
    if (killed.empty()) return;
    runsAtLastCatch_ = tester_.runs();
    const bool keepsEarlier = isOpen_ && std::ranges::all_of(kept_, [&](Quarry& quarry) {
                                return tester_.isToldApart(*quarry.observer, *own);
                              });
    if (!keepsEarlier && found_.size() == kMostCatches) return alive_.splice(alive_.end(), killed);
    if (!keepsEarlier) {
      found_.emplace_back();
      kept_.clear();
    }
    kept_.splice(kept_.end(), killed);
    kept_.splice(kept_.end(), takeKilled(*own, ""));
    Strings purposes;
    for (const Quarry& quarry : kept_) addUnique(purposes, quarry.slip.purpose);
    found_.back().stages.push_back(current_ = world);
    found_.back().purposes.push_back(purposes);
    isOpen_ = true;
  }

  const Inputs& inputs_;
  const Runner& runner_;
  Oracle& oracle_;
  Tester& tester_;
  Quarries alive_;
  World current_;
  Quarries kept_;        ///< Those that `current_` kills.
  bool isOpen_ = false;  ///< The last discovery stems from the present base, and can grow.
  std::vector<Discovery> found_;
  int runsAtLastCatch_ = 0;
};

}  // namespace

SlipFinds huntSlips(const std::vector<World>& fixtures, size_t baseCount, const Inputs& inputs, const Runner& runner,
                    Oracle& oracle, Tester& tester) {
  // With a mutant it might never end.
  if (runner.traits().recurs) return {};
  SlipHunter hunter(inputs, runner, oracle, tester);
  for (const World& fixture : fixtures) hunter.dropKilledBy(fixture);
  hunter.beginPhase();
  for (size_t i = 0; i < baseCount; ++i) hunter.trySecondGroups(fixtures[i]);
  for (size_t i = 0; i < std::min(baseCount, kMostBasesHunted); ++i) hunter.huntFrom(fixtures[i]);
  hunter.beginPhase();
  for (size_t i = 0; i < baseCount; ++i) hunter.tryInEachArm(fixtures[i]);
  tester.unload();
  return hunter.take();
}

}  // namespace rowcover
