#include "hunt/crowded_worlds.h"

#include <array>

#include "outcome/compare.h"

namespace rowcover::routine {
namespace {

/// Each is tried in two or three runs.
constexpr size_t kMostTablesTried = 8;
/// More would multiply into a result that nobody can read.
constexpr size_t kMostTablesCrowded = 2;

/// The ranks of a column's values in four rows. The first puts neither extreme in the first or the last row, and the
/// second puts neither where the first has them.
constexpr std::array<std::array<size_t, 4>, 2> kRanks{{{1, 3, 0, 2}, {3, 1, 2, 0}}};

bool differ(const std::optional<Outcome>& a, const std::optional<Outcome>& b) {
  return a && b && !differences(*a, *b).empty();
}

/// The first row of each table, children before their parents.
std::vector<int> rowsToCrowd(const World& world, const Subject& subject) {
  std::vector<int> rows;
  for (int row = 0; row < std::ssize(world.rows); ++row) {
    const Table* table = world.rows[row].table;
    const bool isFirst = std::ranges::find(world.rows, table, &Row::table) == world.rows.begin() + row;
    const auto isRead = [&](const Value& cell) { return subject.flow.inputs[cell.input].isUsed; };
    if (isFirst && std::ranges::any_of(world.rows[row].cells, isRead)) rows.push_back(row);
  }
  std::ranges::stable_partition(rows, [&](int row) {
    return std::ranges::none_of(world.rows, [&](const Row& child) {
      return std::ranges::any_of(child.table->foreignKeys,
                                 [&](const ForeignKey& key) { return refersTo(child, key, world.rows[row]); });
    });
  });
  rows.resize(std::min(rows.size(), kMostTablesTried));
  return rows;
}

/// Empty if the cell decides whether its row is found, or has too few values.
std::vector<Value> ascendingValuesFor(const Value& cell, const Subject& subject) {
  const Input& input = subject.flow.inputs[cell.input];
  std::vector<Value> values = subject.pools.ordinary(cell.input);
  if (!cell.isFilled() || !input.isUsed || input.isTested || input.preferred || isInUniqueKey(input) ||
      isInForeignKey(input) || subject.pools.kinship.classOf(cell.input).size() > 1 || values.size() < kRanks[0].size())
    return {};
  values.resize(kRanks[0].size());
  std::ranges::sort(values, {}, [](const Value& value) {
    return std::tuple(value.offset, Rational::parse(value.text).value_or(0), value.text);
  });
  return values;
}

/// Gives the columns of `rows` the ranks of kRanks in turn, times first, as they are the likeliest sort key.
void crossValues(World& world, const std::vector<int>& rows, const Subject& subject) {
  size_t turn = 0;
  for (const bool takesInstants : {true, false}) {
    for (size_t column = 0; column < world.rows[rows[0]].cells.size(); ++column) {
      const Value& cell = world.rows[rows[0]].cells[column];
      if (subject.flow.inputs[cell.input].type.isInstant() != takesInstants) continue;
      const std::vector<Value> values = ascendingValuesFor(cell, subject);
      if (values.empty()) continue;
      const auto& ranks = kRanks.at(turn++ % kRanks.size());
      for (size_t i = 0; i < rows.size(); ++i) world.rows[rows[i]].cells[column].take(values[ranks.at(i)]);
    }
  }
}

class Crowder {
 public:
  Crowder(const Sample& base, const Subject& subject, Tracer& tracer, RowEditor& rows)
      : base_(base.world), subject_(subject), tracer_(tracer), rows_(rows) {}

  std::optional<AwkwardWorld> alike() {
    World world = base_;
    std::optional<Outcome> outcome = outcomeOn(world, tracer_);
    Strings names;
    const auto adopts = [&](World larger, const std::string& name) {
      std::optional<Outcome> own = outcomeOn(larger, tracer_);
      if (!differ(outcome, own)) return false;
      world = std::move(larger);
      outcome = std::move(own);
      addUnique(names, name);
      return true;
    };
    for (const int row : rowsToCrowd(base_, subject_)) {
      if (names.size() == kMostTablesCrowded) break;
      World larger = world;
      rows_.addTwin(larger, row, true, true);
      rows_.restoreKeys(larger);
      adopts(std::move(larger), base_.rows[row].table->name);
    }
    for (size_t i = 0; i < world.parameters.size(); ++i) {
      if (!isList(world.parameters[i])) continue;
      const std::string name = fmt::format("${}", i + 1);
      if (!adopts(withLongerList(world, i, true), name)) adopts(withLongerList(world, i, false), name);
    }
    if (names.empty()) return {};
    return AwkwardWorld{
        world, "guards against merging equal rows or stopping at the first, with twins in " + join(names, ", "), true};
  }

  std::optional<AwkwardWorld> crossed() {
    World world = base_;
    Strings names;
    for (const int row : rowsToCrowd(base_, subject_)) {
      if (names.size() == kMostTablesCrowded) break;
      const auto isFree = [&](const Value& cell) { return !ascendingValuesFor(cell, subject_).empty(); };
      if (std::ranges::none_of(world.rows[row].cells, isFree)) continue;
      World alone = world;
      crossValues(alone, {row}, subject_);
      World larger = world;
      std::vector<int> four{row};
      while (four.size() < kRanks[0].size()) four.push_back(rows_.addTwin(larger, row, false, true));
      crossValues(larger, four, subject_);
      rows_.restoreKeys(larger);
      if (!differ(outcomeOn(alone, tracer_), outcomeOn(larger, tracer_))) continue;
      world = std::move(larger);
      names.push_back(base_.rows[row].table->name);
    }
    if (names.empty()) return {};
    return AwkwardWorld{
        world,
        "guards against taking the wrong one of several rows, with columns that order them differently in " +
            join(names, ", "),
        true};
  }

 private:
  bool isList(const Value& value) const {
    const Input::Form form = subject_.flow.inputs[value.input].form;
    return (form == Input::Form::List || form == Input::Form::Array) && !value.parts.empty() &&
           !subject_.pools.isPinned(value.input);
  }

  /// With a new element at its end, and if it `repeats`, its first one again before that.
  World withLongerList(World world, size_t parameter, bool repeats) {
    const Value first = world.parameters[parameter].parts[0];
    Value other = rows_.fresh(world, first.input);
    other.input = first.input;
    if (repeats) world.parameters[parameter].parts.push_back(first);
    world.parameters[parameter].parts.push_back(std::move(other));
    return world;
  }

  const World& base_;
  const Subject& subject_;
  Tracer& tracer_;
  RowEditor& rows_;
};

}  // namespace

std::vector<AwkwardWorld> crowdedWorlds(const Sample& base, const Subject& subject, Tracer& tracer, RowEditor& rows) {
  Crowder crowder(base, subject, tracer, rows);
  std::vector<AwkwardWorld> worlds;
  for (std::optional<AwkwardWorld> world : {crowder.alike(), crowder.crossed()}) {
    if (world) worlds.push_back(std::move(*world));
  }
  return worlds;
}

}  // namespace rowcover::routine
