#include "engine/editing/merger.h"

#include "base/error.h"
#include "base/rows.h"
#include "engine/confirmation/checks.h"
#include "engine/editing/clones.h"
#include "engine/running/rules.h"

namespace rowcover {
namespace {

/// A neighbour of a wide join takes a row in half its tables. A reader can follow a dozen more rows, or two more joins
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

ChangedRows rowsChangedIn(const CInstance& neighbour, const CInstance& base) {
  ChangedRows changed;
  for (size_t row = 0; row < neighbour.rows.size(); ++row) {
    if (!haveSameValues(neighbour.rows[row], base.rows.at(row))) changed.emplace(row, neighbour.rows[row]);
  }
  return changed;
}

std::optional<Tuples> Merger::resultOn(const TestCase& test) {
  try {
    executor_.load(test, clock());
    if (!keepsRules(executor_.trial(), test, executor_.subject.schema())) return {};
    const auto rowsWith = [&](int tieBreak) {
      return sorted(withNullsIn(executor_.reprintedRows(clock(), tieBreak),
                                executor_.subject.query()->returnsRows ? model_.outcome.unstable : std::vector<int>{}));
    };
    if (!executor_.subject.traits().hasOrder) return rowsWith(0);
    Tuples rows = rowsWith(1);
    return rows == rowsWith(-1) ? std::optional(std::move(rows)) : std::nullopt;
  } catch (const SqlError& error) {
    if (error.isAboutLimit()) ways_.clear();
    return {};
  }
}

bool Merger::add(MergedCase& merged, const ChangedRows& changed, const Mutants& mutants, NeighbourOptions options) {
  const TestCase& base = merged.stages[0];

  if (!merged.result) merged.result = resultOn(merged.stages.back());
  if (!merged.result) return false;
  std::vector<ChangedRows> tried;
  for (const Way way : std::vector(ways_)) {
    const std::optional<ChangedRows> clones = way.side ? shown_.addedTo(changed, *way.side, way.inAllRows) : changed;
    if (!clones || std::ranges::any_of(tried, [&](const ChangedRows& other) { return areAlike(*clones, other); }))
      continue;
    tried.push_back(*clones);
    TestCase test{merged.stages.back()};
    addClones(test, base.rows.size(), *clones, executor_.subject.schema(), executor_.subject.inputs().links,
              options.hasLowerKey);
    test.grounding.relative = test.followsClock();
    if (rowsWithCopies(test) > mostRowsAround(rowsWithCopies(base))) continue;
    std::optional<Tuples> result = resultOn(test);
    if (!result || (options.isKeptOut && result != merged.result)) continue;
    const Mutants killed = killedOn(executor_, clock(), model_, mutants);
    // A row that is kept out seldom hides another, and the referee would notice.
    const Mutants earlier = options.isKeptOut || killed.empty() ? Mutants{} : merged.killed;
    if (killed.empty() || killedOn(executor_, clock(), model_, earlier).size() < earlier.size()) continue;
    merged.stages.push_back(std::move(test));
    append(merged.killed, killed);
    merged.result = std::move(result);
    std::ranges::stable_partition(ways_, [&](Way other) { return other.side == way.side; });
    return true;
  }
  return false;
}

}  // namespace rowcover
