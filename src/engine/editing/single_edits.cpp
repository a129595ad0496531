#include "engine/strategies.h"

#include <list>
#include "base/error.h"
#include "engine/editing/cloned_rows.h"
#include "engine/editing/clones.h"
#include "engine/editing/tuning.h"
#include "model/values/boundary_values.h"

namespace rowcover {
namespace {

/// Each is a further fixture.
constexpr size_t kMostCases = 4;
/// Later bases seldom kill what the first ones don't.
constexpr size_t kMostBases = 4;
/// Runs without a kill after which a pass ends. One kill in a hundred comes later.
constexpr double kPatience = 400;

class SingleEdits {
 public:
  explicit SingleEdits(Engine& engine)
      : inputs_(engine.subject.inputs()),
        schema_(engine.subject.schema()),
        ledger_(engine.ledger),
        executor_(engine.executor) {
    for (Mutant& mutant : textMutantsOf(*engine.subject.query(), inputs_.tables)) {
      // In a self-join, two rows differ by what is tested of them.
      const bool swapsRows = mutant.swapsAlias && inputs_.scans > inputs_.tables.size();
      for (const Input& input : inputs_.all) {
        if (swapsRows && input.isTested && !input.isFixed) addUnique(mutant.words, input.word);
      }
      if (const std::optional<size_t> number = ledger_.list(std::move(mutant))) alive_.push_back(*number);
    }
  }

  void creditConfirmed(const TestCase& test) {
    if (alive_.empty() || executor_.isSpent() || !steadyOutcome(test, executor_)) return;
    for (const size_t number : takeKilled("")) ledger_.goals[number].isMet = true;
  }

  void beginPass() {
    executor_.allow(tuning::kWorkForEdits);
    workAtLastKill_ = executor_.work;
  }

  /// A window shows the loss of its partitions only beside another partition.
  void trySecondGroups(const TestCase& base) {
    if (std::ranges::none_of(alive_, [&](size_t number) { return mutantOf(number).isInWindow; })) return;
    startFrom(base);
    for (const Input& key : inputs_.all) {
      if (!key.isGrouped || key.isParameter()) continue;
      if (const std::optional<TestCase> test = withSecondGroup(base, key, inputs_, schema_)) offer(*test, "");
    }
  }

  /// A parameter, or a column that a write keeps, may matter in only one arm of a CASE, and so in only one base.
  void tryInEachArm(const TestCase& base) {
    startFrom(base);
    for (const Input& input : inputs_.all) {
      const bool isKept = input.isReplaced && input.isShown && !input.isFixed && !input.isKey;
      for (const Place place : isKept&& isNamed(input) ? placesOf(input.origin, base) : std::vector<Place>{}) {
        const Strings contrasts = contrastsTo(input, valueAt(base, place).value_or(""), schema_);
        if (!contrasts.empty()) offer(withValue(current_, place, contrasts.back()), input.word);
      }
    }
    for (const Input& input : inputs_.all) {
      if (!input.isParameter() || !isNamed(input)) continue;
      const Strings contrasts = contrastsTo(input, valueAt(base, {input.origin}).value_or(""), schema_);
      offer(withValue(current_, {input.origin}, Datum()), input.word);
      if (!contrasts.empty()) offer(withValue(current_, {input.origin}, contrasts[0]), input.word);
    }
  }

  void tryEachCell(const TestCase& base) {
    startFrom(base);
    for (size_t row = 0; row < base.rows.size(); ++row) {
      if (contains(inputs_.tables, base.rows[row].table)) tryClones(row);
    }
    for (const Input& input : inputs_.all) {
      for (const Place place : isNamed(input) ? placesOf(input.origin, base) : std::vector<Place>{})
        tryValues(input, place);
    }
  }

  std::vector<Stages> found;

 private:
  void startFrom(const TestCase& base) {
    current_ = base;
    kept_.clear();
    isOpen_ = false;
  }

  bool isNamed(const Input& input) const {
    return std::ranges::any_of(alive_, [&](size_t number) { return contains(mutantOf(number).words, input.word); });
  }

  /// Clones tie in every order but that of their keys, and are stored for it or against it.
  void tryClones(size_t row) {
    for (const bool hasLowerKey : {true, false}) {
      TestCase test = current_;
      addClone(test, row, schema_, inputs_.links, {.hasLowerKey = hasLowerKey});
      offer(test, "");
    }
  }

  void tryValues(const Input& input, Place place) {
    const Datum tame = valueAt(current_, place);
    const Strings contrasts = input.isFixed ? Strings{} : contrastsTo(input, tame.value_or(""), schema_);
    Tuple values(contrasts.begin(), contrasts.end());
    if (input.isNullable && tame && (!input.isParameter() || input.isComputed)) values.emplace_back();
    if (input.isComputed && !input.isFixed && tame) {
      // The oracle shares the connection, and its failures would end the trial.
      executor_.unload();
      Input untested = input;
      untested.isTested = false;
      for (const BoundaryValue& boundary : boundaryValues(untested, *tame, inputs_, executor_.subject.oracle())) {
        if (boundary.partner) addUnique(values, boundary.partner);
        addUnique(values, boundary.value);
      }
    }
    Datum previous;
    for (const Datum& value : values) {
      if (!isNamed(input)) return;
      offer(withValue(current_, place, value), input.word);
      if (input.isParameter() || !isNamed(input)) continue;
      TestCase test = current_;
      const size_t clone = addClone(test, place.row, schema_, inputs_.links);
      test = withValue(test, {place.origin, clone}, value);
      offer(test, input.word);
      // Two orders of a computed key may agree wherever one of the values is tame.
      if (input.isSorted && input.isComputed && previous) offer(withValue(test, place, previous), input.word);
      previous = value;
    }
  }

  const Mutant& mutantOf(size_t number) const { return *ledger_.goals[number].goal.mutant; }

  /// Takes the mutants that the loaded case kills, of those that name `word` if one is given.
  std::vector<size_t> takeKilled(const std::string& word) {
    std::vector<size_t> killed;
    std::erase_if(alive_, [&](size_t number) {
      if (executor_.isSpent() || (!word.empty() && !contains(mutantOf(number).words, word))) return false;
      const Executor::Effect effect = executor_.tryMutant(mutantOf(number), /*onlyValues=*/true);
      if (effect == Executor::Effect::Killed) killed.push_back(number);
      ledger_.goals[number].isImpossible = effect == Executor::Effect::Invalid;
      return effect != Executor::Effect::Survived;
    });
    return killed;
  }

  void offer(const TestCase& test, const std::string& word) {
    if (alive_.empty() || executor_.isSpent() || executor_.work - workAtLastKill_ > kPatience * executor_.workOfRun())
      return;
    if ((found.size() == kMostCases && !isOpen_) || !steadyOutcome(test, executor_)) return;
    const std::vector<size_t> killed = takeKilled(word);
    if (killed.empty()) return;
    workAtLastKill_ = executor_.work;
    const bool keepsEarlier =
        isOpen_ && std::ranges::all_of(kept_, [&](size_t number) {
          return executor_.tryMutant(mutantOf(number), /*onlyValues=*/true) == Executor::Effect::Killed;
        });
    if (!keepsEarlier && found.size() == kMostCases) return append(alive_, killed);
    if (!keepsEarlier) {
      found.emplace_back();
      kept_.clear();
    }
    append(kept_, killed);
    append(kept_, takeKilled(""));
    Strings purposes;
    for (const size_t number : kept_) addUnique(purposes, mutantOf(number).purpose);
    found.back().push_back({current_ = test, purposes, kept_});
    isOpen_ = true;
  }

  const Inputs& inputs_;
  const Schema& schema_;
  Ledger& ledger_;
  Executor& executor_;
  std::vector<size_t> alive_;  ///< The goals of the mutants that no case kills so far.
  TestCase current_;
  std::vector<size_t> kept_;  ///< Those that `current_` kills.
  bool isOpen_ = false;       ///< The last case stems from the present base, and can grow.
  double workAtLastKill_ = 0;
};

}  // namespace

void trySingleEdits(Engine& engine) {
  // A mutant of a recursive query may never end.
  if (engine.subject.traits().recurs) return;
  const std::vector<const Confirmed*> bases = engine.ledger.bases();
  engine.executor.model = bases[0]->verdict.outcome;
  SingleEdits edits(engine);
  edits.beginPass();
  for (const Confirmed* base : bases) edits.creditConfirmed(base->test());
  for (const Confirmed& found : engine.ledger.confirmed) {
    if (!found.isRedundant && !contains(bases, &found)) edits.creditConfirmed(found.test());
  }
  edits.beginPass();
  for (const Confirmed* base : bases) edits.trySecondGroups(base->test());
  for (const Confirmed* base : bases | std::views::take(kMostBases)) edits.tryEachCell(base->test());
  edits.beginPass();
  for (const Confirmed* base : bases) edits.tryInEachArm(base->test());
  for (const Stages& stages : edits.found) engine.keep(stages);
}

}  // namespace rowcover
