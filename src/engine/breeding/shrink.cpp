#include "base/error.h"
#include "engine/breeding/find.h"
#include "execution/compare.h"

namespace rowcover::routine {
namespace {

/// With more mutants than this, a smaller test case must show the same trace and outcome, and the mutants are tried
/// only once.
constexpr size_t kFewSlips = 3;

class Shrinker {
 public:
  Shrinker(Find& find, const Subject& subject, Tracer& tracer)
      : find_(find), subject_(subject), tracer_(tracer), expected_(tracer.expected()) {}

  bool hasFewSlips() const { return find_.killed.size() <= kFewSlips && !find_.killed.empty(); }

  bool catchesAll() {
    return std::ranges::all_of(find_.killed,
                               [&](const Slip* slip) { return tracer_.tryOut(*slip) == Tracer::Effect::Killed; });
  }

  bool adopt(World world) {
    try {
      std::optional<Run> run = tracer_.run(world);
      if (!run || !expected_ || !serves(*run)) return false;
      find_.world = std::move(world);
      find_.run = std::move(*run);
      hasShrunk = true;
      return true;
    } catch (const SqlError&) {
      return false;
    }
  }

  /// Leaves out the optional values of one row, or with -1 those of the parameters; of all if there is no `row`.
  bool dropValues(std::optional<int> row) {
    World world = find_.world;
    bool hasChanged = false;
    for (const Place& place : leavesOf(world)) {
      if ((row && place.row != *row) || !isOptional(*place.value)) continue;
      place.value->take({});
      hasChanged = true;
    }
    return !hasChanged || adopt(std::move(world));
  }

  bool hasShrunk = false;

 private:
  bool isOptional(const Value& value) const {
    const Input& input = subject_.flow.inputs[value.input];
    if (!value.isFilled() || input.isTested || isInUniqueKey(input) || isInForeignKey(input)) return false;
    if (!input.isColumn())
      return input.whole >= 0 && subject_.flow.inputs[input.whole].form == Input::Form::Object &&
             !isRequiredByColumn(value.input);
    const Column& column = input.table->columns[input.position];
    return column.allowed.empty() &&
           (column.defaultSql.empty() ? !column.notNull : !mentions(column.defaultSql, "(") && !input.type.isInstant());
  }

  bool isRequiredByColumn(int input) const {
    return std::ranges::any_of(subject_.pools.kinship.partnersOf(input), [&](int id) {
      const Input& partner = subject_.flow.inputs[id];
      return partner.isColumn() && partner.table->columns[partner.position].notNull;
    });
  }

  bool serves(const Run& run) {
    if (run.outcome.sqlstate() != expected_->sqlstate()) return false;
    if (!std::ranges::all_of(find_.newSteps, [&](int site) { return run.trace.saw(site); })) return false;
    const auto isReached = [&](const Slip* slip) { return tracer_.reached(run.trace, slip->site); };
    if (hasFewSlips() && find_.purpose.empty()) return std::ranges::all_of(find_.killed, isReached) && catchesAll();
    return differences(*expected_, run.outcome).empty() &&
           std::ranges::includes(run.trace.branchIds, find_.run.trace.branchIds);
  }

  Find& find_;
  const Subject& subject_;
  Tracer& tracer_;
  std::optional<Outcome> expected_;
};

}  // namespace

void shrink(Find& find, const Subject& subject, Tracer& tracer, RowEditor& rows) {
  const Find whole = find;
  Shrinker shrinker(find, subject, tracer);
  std::vector<bool> isNeeded(find.world.rows.size());
  for (int row = static_cast<int>(isNeeded.size()) - 1; row >= 0; --row) {
    if (isNeeded[row] || rows.hasChildren(find.world, row)) continue;
    World world = find.world;
    rows.remove(world, row);
    isNeeded[row] = !shrinker.adopt(std::move(world));
    if (isNeeded[row]) continue;
    // Its parents may have no children now.
    isNeeded.erase(isNeeded.begin() + row);
    row = static_cast<int>(isNeeded.size());
  }
  if (!shrinker.dropValues({}) && !find.world.rows.empty()) {
    for (int row = -1; row < std::ssize(find.world.rows); ++row) shrinker.dropValues(row);
  }
  const bool wasChecked = shrinker.hasFewSlips() && find.purpose.empty();
  if (!wasChecked && shrinker.hasShrunk && !(tracer.run(find.world) && shrinker.catchesAll())) find = whole;
}

}  // namespace rowcover::routine
