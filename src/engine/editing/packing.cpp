#include "engine/editing/packing.h"

#include <fmt/format.h>

#include "base/calendar.h"
#include "engine/editing/spots.h"

namespace rowcover {
namespace {

/// Errors of further kinds are seldom news.
constexpr size_t kMostFailing = 2;
/// With these a fixture still fits on a screen.
constexpr size_t kMostAddedRows = 10;
/// After so many clones of a row in vain, it is probably looked up by its key.
constexpr int kMostIdleClones = 4;

struct Placement {
  Spot spot;  ///< Its place may be in a clone.
  BoundaryValue boundary;
};

struct Pack {
  size_t base = 0;
  TestCase test;
  std::optional<Outcome> outcome;
  std::vector<Placement> placements;
  std::map<size_t, size_t> sourceOfClone;
  Stages stages;
};

Strings purposesOf(const std::vector<Placement>& placements) {
  std::vector<std::pair<std::string, Strings>> groups;
  for (const auto& [spot, boundary] : placements) {
    const std::string opening = fmt::format("guards against {}, with {} in ", boundary.risk, boundary.what);
    const auto group = std::ranges::find(groups, opening, [](const auto& entry) { return entry.first; });
    addUnique((group == groups.end() ? groups.emplace_back(opening, Strings{}) : *group).second, spot.input->name);
  }
  return mapped(groups, [](const auto& group) { return group.first + join(group.second, ", "); });
}

/// Another time in the row moves along if the value would pass it and a check ties the two together.
TestCase withBoundaryValue(const TestCase& test, Place place, const Input& input, const Datum& value) {
  TestCase result = withValue(test, place, value);
  if (input.isParameter() || input.origin.part >= 0 || !input.type.isInstant()) return result;
  const auto instantAt = [&](Place own) { return parseInstant(valueAt(test, own).value_or("")); };
  const std::optional<Rational> from = instantAt(place);
  const std::optional<Rational> to = parseInstant(value.value_or(""));
  const Table& table = *test.rows[place.row].table;
  for (int column = 0; from && to && column < std::ssize(table.columns); ++column) {
    const Column& other = table.columns[column];
    const Place beside{{table.id, column}, place.row};
    const std::optional<Rational> own =
        other.type.isInstant() && beside.origin != place.origin ? instantAt(beside) : std::nullopt;
    const auto namesBoth = [&](const Check& check) {
      return mentions(check.sql, other.name) && mentions(check.sql, input.word);
    };
    if (own && (*own <=> *from) != (*own <=> *to) && std::ranges::any_of(table.checks, namesBoth))
      result =
          withValue(result, beside, (other.type.kind == Kind::Date ? formatDate : formatTimestamp)(*own + *to - *from));
  }
  return result;
}

class Packer {
 public:
  Packer(const std::vector<TestCase>& bases, const Inputs& inputs, size_t mostPacks, SpotFinder& spots,
         Executor& executor, BoundaryProgress& packed)
      : bases_(bases),
        inputs_(inputs),
        schema_(executor.subject.schema()),
        mostPacks_(mostPacks),
        spots_(spots),
        executor_(executor),
        packed_(packed) {}

  void place(const Placement& placement) {
    originalPlace_ = placement.spot.place;
    // In a clone, the value would leave a sum or a count that is divided by above zero.
    if (inputs_.divides && placement.boundary.value.value_or("0") == "0")
      runFor(placement, withValue(bases_[placement.spot.base], originalPlace_, placement.boundary.value), true);
    isRefused_ = false;
    for (Pack& pack : packs_) {
      if (pack.base == placement.spot.base && (tryIn(pack, placement) || isRefused_)) return;
    }
    if (packed_.packs >= mostPacks_) return;
    Pack pack{placement.spot.base, bases_[placement.spot.base], spots_.outcomeOfBase(placement.spot.base)};
    if (!tryIn(pack, placement)) return;
    packs_.push_back(std::move(pack));
    ++packed_.packs;
  }

  std::vector<Stages> take() {
    std::vector<Stages> found = mapped(packs_, [](const Pack& pack) { return pack.stages; });
    append(found, failing_);
    return found;
  }

 private:
  /// A value that is only shown can share a row with others. Any other may keep its row out, so it prefers a clone.
  bool tryIn(Pack& pack, const Placement& placement) {
    const Spot& spot = placement.spot;
    const bool hasClones = !spot.input->isParameter() && idleClones_[{spot.base, spot.place.row}] < kMostIdleClones;
    const Datum& partner = placement.boundary.partner;
    if (partner && partner != placement.boundary.value && hasClones)
      return !isTaken(pack, spot.place) && tryInClone(pack, placement);
    std::vector<size_t> rows{spot.place.row};
    for (const auto& [clone, source] : pack.sourceOfClone) {
      if (source == spot.place.row && !spot.input->isParameter()) rows.push_back(clone);
    }
    const auto inSomeRow = [&] {
      return std::ranges::any_of(rows, [&](size_t row) { return !isRefused_ && tryInRow(pack, placement, row); });
    };
    if (spot.input->isPassive()) return inSomeRow() || (hasClones && !isRefused_ && tryInClone(pack, placement));
    if (hasClones && tryInClone(pack, placement)) return true;
    // Once clones reach the outcome, a full pack is better followed by a new one.
    const bool clonesHelp = !pack.sourceOfClone.empty() && !inputs_.picksRows && hasClones && isFull(pack);
    return !isRefused_ && !clonesHelp && tryInRow(pack, placement, spot.place.row);
  }

  /// Its clones are kept out whatever they hold, as each has another key. They count while their original gets in.
  bool isNearKey(const Input& input) const { return input.isKey && input.isTested && !inputs_.picksRows; }

  static bool isTaken(const Pack& pack, Place place) {
    return std::ranges::any_of(pack.placements, [&](const Placement& other) {
      const size_t row = other.spot.place.row;
      const bool holdsPartner =
          other.boundary.partner && pack.sourceOfClone.contains(row) && pack.sourceOfClone.at(row) == place.row;
      return other.spot.place.origin == place.origin && (row == place.row || holdsPartner);
    });
  }

  bool isFull(const Pack& pack) const {
    return pack.test.rows.size() >= bases_[pack.base].rows.size() + kMostAddedRows;
  }

  bool tryInRow(Pack& pack, Placement placement, size_t row) {
    Spot& spot = placement.spot;
    spot.place.row = row;
    if (isTaken(pack, spot.place) || executor_.isSpent()) return false;
    const TestCase test = withBoundaryValue(pack.test, spot.place, *spot.input, placement.boundary.value);
    const std::optional<Outcome> outcome = runFor(placement, test, true);
    if (!outcome) return false;
    if (!differ(outcome, pack.outcome) &&
        !differ(outcome, executor_.outcomeOn(withValue(test, spot.place, spot.contrast))))
      return false;
    return commit(pack, placement, test, outcome, !spot.input->isPassive());
  }

  bool tryInClone(Pack& pack, Placement placement) {
    if (isFull(pack) || executor_.isSpent()) return false;
    Place& place = placement.spot.place;
    const size_t source = place.row;
    TestCase tame = pack.test;
    place.row = addClone(tame, source, schema_, inputs_.links);
    // The source may hold boundary values by now.
    for (const Placement& other : pack.placements) {
      if (other.spot.place.row == source && !other.spot.input->isParameter() && !other.spot.input->isKey)
        tame = withValue(tame, {other.spot.place.origin, place.row}, other.spot.tame);
    }
    const Input& input = *placement.spot.input;
    TestCase test = withBoundaryValue(tame, place, input, placement.boundary.value);
    const Place original{place.origin, source};
    const bool hasPartner = placement.boundary.partner && !isTaken(pack, original);
    if (hasPartner) test = withValue(test, original, placement.boundary.partner);
    const std::optional<Outcome> outcome = runFor(placement, test, false);
    if (!outcome) return false;
    if (!isNearKey(input) && !differ(outcome, pack.outcome) && !differ(outcome, executor_.outcomeOn(tame))) {
      if (!inputs_.picksRows) ++idleClones_[{pack.base, source}];
      return false;
    }
    if (!commit(pack, placement, test, outcome, inputs_.picksRows || (hasPartner && input.isTested))) return false;
    pack.sourceOfClone[place.row] = source;
    return true;
  }

  /// The outcome, if the test case can be a fixture. Keeps it apart if the statement fails on it.
  std::optional<Outcome> runFor(const Placement& placement, const TestCase& test, bool isInPlace) {
    std::optional<Outcome> outcome = executor_.outcomeOn(test);
    if (outcome && !outcome->error) return isUnsteady(executor_, test) ? std::nullopt : executor_.expected();
    isRefused_ = isInPlace || outcome;
    if (!outcome || !outcome->error) return {};
    // A value that a constraint, a column's length, a policy or a RAISE turns away is not one that the schema allows.
    const Failure& failure = *outcome->error;
    if (failure.state.starts_with("23") || failure.state.starts_with("P0") ||
        isOneOf(failure.state, {"22001", "42501"}) || packed_.failures.size() == kMostFailing ||
        !packed_.failures.insert(failure.state).second)
      return {};
    const std::string purpose = fmt::format("guards against a hidden error: the statement fails with {} in {}",
                                            placement.boundary.what, placement.spot.input->name);
    const TestCase alone = withValue(bases_[placement.spot.base], originalPlace_, placement.boundary.value);
    failing_.push_back({{.test = alone, .purposes = {purpose}, .fails = true}});
    return {};
  }

  bool commit(Pack& pack, const Placement& placement, const TestCase& test, const std::optional<Outcome>& outcome,
              bool mayHideOthers) {
    const bool mayKeepOriginalOut = placement.spot.input->isTested && test.rows.size() == pack.test.rows.size();
    const auto stillReaches = [&](const Placement& earlier) {
      const Spot& spot = earlier.spot;
      if (isNearKey(*spot.input) && pack.sourceOfClone.contains(spot.place.row)) return !mayKeepOriginalOut;
      return differ(outcome, executor_.outcomeOn(withValue(test, spot.place, spot.tame))) ||
             differ(outcome, executor_.outcomeOn(withValue(test, spot.place, spot.contrast)));
    };
    if (mayHideOthers && !std::ranges::all_of(pack.placements, stillReaches)) return false;
    pack.test = test;
    pack.outcome = outcome;
    pack.placements.push_back(placement);
    pack.stages.push_back({test, purposesOf(pack.placements)});
    return true;
  }

  const std::vector<TestCase>& bases_;
  const Inputs& inputs_;
  const Schema& schema_;
  size_t mostPacks_;
  SpotFinder& spots_;
  Executor& executor_;
  BoundaryProgress& packed_;
  std::vector<Pack> packs_;
  std::vector<Stages> failing_;
  std::map<std::pair<size_t, size_t>, int> idleClones_;  ///< By base and row: clones that didn't reach the outcome.
  Place originalPlace_;                                  ///< Of the present value, in its base.
  bool isRefused_ = false;                               ///< The schema or the statement won't take the present value.
};

}  // namespace

std::vector<Stages> packBoundaryValues(const std::vector<TestCase>& bases, const Inputs& inputs,
                                       std::vector<const Input*> wanted, size_t mostPacks, Executor& executor,
                                       BoundaryProgress& packed) {
  SpotFinder spots(bases, inputs, executor);
  Packer packer(bases, inputs, mostPacks, spots, executor, packed);
  std::erase_if(wanted, [](const Input* input) {
    const bool isOldValue = input->isInWrittenRow && (input->isNullable || input->isReplaced);
    return input->isFixed || (!input->isShown && !isOldValue && input->isPassive());
  });
  // What the statement computes with comes first, as the work may run out.
  std::ranges::stable_sort(wanted, {},
                           [](const Input* input) { return std::pair(input->isPassive(), !input->isComputed); });
  for (const bool passive : {false, true}) {
    std::multimap<std::pair<bool, size_t>, Placement> byRank;
    for (const Input* input : wanted) {
      if (input->isPassive() != passive) continue;
      const std::optional<Spot> spot = spots.spotOf(*input);
      if (!spot && !executor.isSpent()) packed.idle.insert(input->origin);
      if (!spot) continue;
      std::vector<BoundaryValue> values = spots.boundaryValuesAt(*input, spot->tame);
      // The clock would overtake a fixed time.
      if (executor.subject.traits().readsClock && input->type.isInstant() && !input->isPassive())
        std::erase_if(values, [](const BoundaryValue& boundary) { return boundary.value.has_value(); });
      if (input->isNullable && !valueAt(bases[spot->base], spot->place))
        values.insert(values.begin(), {spot->tame, "a value", "a lost optional column"});
      if (const auto shared = valueOfOperand(*input, bases[spot->base], inputs)) values.insert(values.begin(), *shared);
      std::erase_if(
          values, [&](const BoundaryValue& boundary) { return packed.tried.contains({input->origin, boundary.what}); });
      for (const BoundaryValue& boundary : values) packed.tried.emplace(input->origin, boundary.what);
      for (size_t rank = 0; rank < values.size(); ++rank)
        byRank.insert({{input->isParameter(), rank}, {*spot, values[rank]}});
    }
    for (const auto& [rank, placement] : byRank) packer.place(placement);
  }
  return packer.take();
}

}  // namespace rowcover
