#include "engine/editing/gatherer.h"

#include "base/error.h"
#include "engine/confirmation/checks.h"
#include "engine/editing/edits.h"
#include "engine/editing/rules.h"

namespace rowcover {
namespace {

/// A variant of a wide join takes a row in half its tables. A reader can follow a dozen more rows, or two more joins
/// within a screen.
size_t mostRowsAround(size_t base) { return std::max(base + 12, std::min<size_t>(3 * base, 32)); }

size_t rowsWithCopies(const CInstance& instance) {
  size_t count = 0;
  for (const InstanceRow& row : instance.rows) count += std::max(row.copies, 1);
  return count;
}

bool haveSameValues(const InstanceRow& a, const InstanceRow& b) {
  return std::ranges::equal(a.cells, b.cells, [](const auto& x, const auto& y) {
    return x.first == y.first && x.second.example == y.second.example;
  });
}

bool areAlike(const ChangedRows& a, const ChangedRows& b) {
  return std::ranges::equal(
      a, b, [](const auto& x, const auto& y) { return x.first == y.first && haveSameValues(x.second, y.second); });
}

}  // namespace

ChangedRows rowsChangedIn(const CInstance& variant, const CInstance& base) {
  ChangedRows changed;
  for (size_t row = 0; row < variant.rows.size(); ++row) {
    if (!haveSameValues(variant.rows[row], base.rows.at(row))) changed.emplace(row, variant.rows[row]);
  }
  return changed;
}

std::optional<Tuples> Gatherer::resultOn(const World& world, std::optional<Trial>& trial) {
  try {
    runner_.load(trial, runner_.ground(world.instance, world.grounding, clock()).script);
    if (!trial || !keepsRules(*trial, world.instance, runner_.schema())) return {};
    const Tuple parameters = runner_.parametersOf(world.instance);
    const auto rowsWith = [&](int tieBreak) {
      return sorted(withNullsIn(runner_.reprintedRows(*trial, parameters, clock(), tieBreak),
                                runner_.query().returnsRows ? model_.outcome.unstable : std::vector<int>{}));
    };
    if (!runner_.traits().hasOrder) return rowsWith(0);
    Tuples rows = rowsWith(1);
    return rows == rowsWith(-1) ? std::optional(std::move(rows)) : std::nullopt;
  } catch (const SqlError& error) {
    if (error.isAboutLimit()) ways_.clear();
    return {};
  }
}

Mistakes Gatherer::caughtOnLoaded(Trial& trial, const World& world, const Mistakes& mistakes) {
  return caughtOn(runner_, trial, runner_.parametersOf(world.instance), clock(), model_, mistakes);
}

bool Gatherer::add(Gathering& gathering, const ChangedRows& changed, const Mistakes& mistakes, VariantOptions options) {
  const World& base = gathering.stages[0];
  std::optional<Trial> trial;
  if (!gathering.result) gathering.result = resultOn(gathering.stages.back(), trial);
  if (!gathering.result) return false;
  std::vector<ChangedRows> tried;
  for (const Way way : std::vector(ways_)) {
    const std::optional<ChangedRows> twins = way.side ? shown_.addedTo(changed, *way.side, way.inAllRows) : changed;
    if (!twins || std::ranges::any_of(tried, [&](const ChangedRows& other) { return areAlike(*twins, other); }))
      continue;
    tried.push_back(*twins);
    World world{gathering.stages.back().instance, base.grounding};
    addTwins(world.instance, base.instance.rows.size(), *twins, runner_.schema(), inputs_.links, options.hasLowerKey);
    world.grounding.relative = world.instance.followsClock();
    if (rowsWithCopies(world.instance) > mostRowsAround(rowsWithCopies(base.instance))) continue;
    std::optional<Tuples> result = resultOn(world, trial);
    if (!trial || !result || (options.isKeptOut && result != gathering.result)) continue;
    const Mistakes caught = caughtOnLoaded(*trial, world, mistakes);
    // A row that is kept out seldom hides another, and the referee would notice.
    const Mistakes earlier = options.isKeptOut || caught.empty() ? Mistakes{} : gathering.caught;
    if (caught.empty() || caughtOnLoaded(*trial, world, earlier).size() < earlier.size()) continue;
    gathering.stages.push_back(std::move(world));
    append(gathering.caught, caught);
    gathering.result = std::move(result);
    std::ranges::stable_partition(ways_, [&](Way other) { return other.side == way.side; });
    return true;
  }
  return false;
}

}  // namespace rowcover
