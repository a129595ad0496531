#include "engine/breeding/crowded_worlds.h"

#include <array>

#include "base/calendar.h"
#include "execution/compare.h"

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

/// For sorting values of one type.
auto rankOf(const Value& value) {
  return std::tuple(value.offset, Rational::parse(value.text).value_or(0), value.text);
}

auto keyOf(const Row& row) {
  const std::vector<int> columns = row.table->uniques.empty() ? std::vector<int>{} : row.table->uniques[0].columns;
  return mapped(columns, [&](int column) { return rankOf(row.cells[column]); });
}

/// The first row of each table, children before their parents.
std::vector<int> rowsToCrowd(const World& world, const Subject& subject, const RowEditor& editor) {
  std::vector<int> rows;
  for (int row = 0; row < std::ssize(world.rows); ++row) {
    const Table* table = world.rows[row].table;
    const bool isFirst = std::ranges::find(world.rows, table, &Row::table) == world.rows.begin() + row;
    const auto isRead = [&](const Value& cell) { return subject.flow.inputs[cell.input].isUsed; };
    if (isFirst && std::ranges::any_of(world.rows[row].cells, isRead)) rows.push_back(row);
  }
  std::ranges::stable_partition(rows, [&](int row) { return !editor.hasChildren(world, row); });
  rows.resize(std::min(rows.size(), kMostTablesTried));
  return rows;
}

/// Empty if the cell decides whether its row is found, or has too few values.
std::vector<Value> ascendingValuesFor(const Value& cell, const Subject& subject) {
  const Input& input = subject.flow.inputs[cell.input];
  std::vector<Value> values = subject.pools.ordinary(cell.input);
  if (input.isTested && input.type.isInstant() && cell.state == Value::State::Text) {
    // Close together, so that most stay on the same side of what they are compared with.
    const Rational own = parseInstant(cell.text).value_or(0);
    values =
        mapped(std::vector{0, -1, -2, -3}, [&](int days) { return Value::of(formatDate(own + days * kSecondsInDay)); });
  } else if (input.isTested) {
    return {};
  }
  if (!cell.isFilled() || !input.isUsed || input.preferred || isInUniqueKey(input) || isInForeignKey(input) ||
      subject.pools.kinship.classOf(cell.input).size() > 1 || values.size() < kRanks[0].size())
    return {};
  values.resize(kRanks[0].size());
  std::ranges::sort(values, {}, rankOf);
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

/// Values that tell only side by side, and what they guard against.
std::pair<Strings, std::string> tellingValuesFor(const Value& cell, const Subject& subject) {
  constexpr size_t kMostLabels = 6;  // Each takes a row and its children.
  const Input& input = subject.flow.inputs[cell.input];
  if (!input.isTested || isInUniqueKey(input) || isInForeignKey(input)) return {};
  Strings labels = labelsOf(input.table->columns[input.position], *input.table, subject.program.schema);
  std::erase(labels, cell.text);
  if (!input.constants.empty() && labels.size() > 1 && labels.size() <= kMostLabels)
    return {labels, "a forgotten case, with each of its values"};
  for (const BoundaryValue& boundary : subject.pools.boundary(cell.input)) {
    if (boundary.partner && boundary.value && boundary.partner != boundary.value)
      return {{*boundary.partner, *boundary.value}, fmt::format("{}, with {}", boundary.risk, boundary.what)};
  }
  return {};
}

class Crowder {
 public:
  Crowder(const Sample& base, const Subject& subject, Tracer& tracer, RowEditor& rows)
      : base_(base.world),
        subject_(subject),
        tracer_(tracer),
        rows_(rows),
        rowsToCrowd_(rowsToCrowd(base_, subject, rows)) {}

  std::optional<BoundaryCase> alike() {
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
    for (const int row : rowsToCrowd_) {
      if (names.size() == kMostTablesCrowded) break;
      World larger = world;
      // Two, as the statement may delete one.
      for (int clone = 0; clone < 2; ++clone) rows_.addClone(larger, row, true, true);
      rows_.restoreKeys(larger);
      adopts(std::move(larger), base_.rows[row].table->name);
    }
    for (size_t i = 0; i < world.parameters.size(); ++i) {
      if (!isList(world.parameters[i])) continue;
      const std::string name = fmt::format("${}", i + 1);
      if (!adopts(withLongerList(world, i, true), name)) adopts(withLongerList(world, i, false), name);
    }
    if (names.empty()) return {};
    return BoundaryCase{
        world, "guards against merging equal rows or stopping at the first, with cloned rows in " + join(names, ", "),
        true};
  }

  std::optional<BoundaryCase> crossed() {
    World world = base_;
    Strings names;
    for (const int row : rowsToCrowd_) {
      if (names.size() == kMostTablesCrowded) break;
      const auto isFree = [&](const Value& cell) { return !ascendingValuesFor(cell, subject_).empty(); };
      if (std::ranges::none_of(world.rows[row].cells, isFree)) continue;
      World alone = world;
      crossValues(alone, {row}, subject_);
      World larger = world;
      std::vector<int> four{row};
      while (four.size() < kRanks[0].size()) four.push_back(rows_.addClone(larger, row, false, true));
      std::ranges::stable_sort(four, {}, [&](int own) { return keyOf(larger.rows[own]); });
      crossValues(larger, four, subject_);
      rows_.restoreKeys(larger);
      if (!differ(outcomeOn(alone, tracer_), outcomeOn(larger, tracer_))) continue;
      world = std::move(larger);
      names.push_back(base_.rows[row].table->name);
    }
    if (names.empty()) return {};
    return BoundaryCase{
        world,
        "guards against taking the wrong one of several rows, with columns that order them differently in " +
            join(names, ", "),
        true};
  }

  std::optional<BoundaryCase> withTellingValues() {
    for (const int row : rowsToCrowd_) {
      for (size_t column = 0; column < base_.rows[row].cells.size(); ++column) {
        const Input& input = subject_.flow.inputs[base_.rows[row].cells[column].input];
        const auto [values, risk] = tellingValuesFor(base_.rows[row].cells[column], subject_);
        if (values.empty()) continue;
        World world = base_;
        for (const std::string& value : values) {
          const int clone = rows_.addClone(world, row, false, true);
          world.rows[clone].cells[column].take(Value::of(value));
        }
        rows_.restoreKeys(world);
        if (outcomeOn(world, tracer_))
          return BoundaryCase{world, fmt::format("guards against {} in {}.{}", risk, input.table->name, input.name),
                              true};
      }
    }
    return {};
  }

  std::optional<BoundaryCase> chained() {
    for (int row = 0; row < std::ssize(base_.rows); ++row) {
      for (const ForeignKey& key : base_.rows[row].table->foreignKeys) {
        const Value& reference = base_.rows[row].cells[key.columns[0]];
        if (key.parent != base_.rows[row].table->id || !subject_.flow.inputs[reference.input].isUsed) continue;
        const std::optional<Outcome> own = outcomeOn(base_, tracer_);
        for (const bool descends : {true, false}) {
          const World world = withChain(row, key, descends);
          if (differ(own, outcomeOn(world, tracer_)))
            return BoundaryCase{
                world, "guards against a walk that stops early, with three levels of " + base_.rows[row].table->name,
                true};
        }
        return {};
      }
    }
    return {};
  }

 private:
  World withChain(int last, const ForeignKey& key, bool descends) {
    World world = base_;
    for (int level = 0; level < 2; ++level) {
      const int next = rows_.addClone(world, last, false, false);
      const auto [child, parent] = descends ? std::pair(next, last) : std::pair(last, next);
      for (size_t i = 0; i < key.columns.size(); ++i)
        world.rows[child].cells[key.columns[i]].take(world.rows[parent].cells[key.parentColumns[i]]);
      last = next;
    }
    for (const int column : descends ? std::vector<int>{} : key.columns)
      world.rows[last].cells[column].take(Value::of({}));
    return world;
  }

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
  std::vector<int> rowsToCrowd_;
};

}  // namespace

std::vector<BoundaryCase> crowdedWorlds(const Sample& base, const Subject& subject, Tracer& tracer, RowEditor& rows) {
  Crowder crowder(base, subject, tracer, rows);
  std::vector<BoundaryCase> worlds;
  for (std::optional<BoundaryCase> world :
       {crowder.alike(), crowder.crossed(), crowder.withTellingValues(), crowder.chained()}) {
    if (world) worlds.push_back(std::move(*world));
  }
  return worlds;
}

}  // namespace rowcover::routine
