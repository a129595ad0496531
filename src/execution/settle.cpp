#include "execution/settle.h"

#include <map>
#include <numeric>
#include <set>

#include "execution/equal_columns.h"

namespace rowcover {
namespace {

/// One set of rows, as each run gave it.
using Versions = std::vector<Tuples>;

void addVaryingColumns(const Versions& versions, std::vector<int>& unstable) {
  for (const Tuples& rows : versions) {
    for (const int column : differingColumns(versions[0], rows)) addUnique(unstable, column);
  }
  std::ranges::sort(unstable);
}

/// For each run, its rows' positions in an order in which the same rows are likely to stand side by side: by all that
/// doesn't vary, and then as they came.
std::vector<std::vector<size_t>> aligned(const Versions& versions, const std::vector<int>& unstable) {
  std::map<std::pair<int, Datum>, std::set<size_t>> runsWith;
  for (size_t run = 0; run < versions.size(); ++run) {
    for (const Tuple& row : versions[run]) {
      for (const int column : unstable) runsWith[{column, row[column]}].insert(run);
    }
  }
  return mapped(versions, [&](const Tuples& rows) {
    Tuples keys = withNullsIn(rows, unstable);
    for (size_t i = 0; i < rows.size(); ++i) {
      for (const int column : unstable) {
        const Datum& cell = rows[i][column];
        keys[i].push_back(runsWith[{column, cell}].size() == versions.size() ? patternOf(cell) : kNotNull);
      }
    }
    std::vector<size_t> order(rows.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](size_t i) -> const Tuple& { return keys[i]; });
    return order;
  });
}

/// Puts patterns into `rows`, which are the first run's. Returns false if the stable columns don't agree.
bool fillPatterns(const Versions& versions, const std::vector<Outcome>& runs, const std::vector<int>& unstable,
                  Tuples& rows) {
  if (!std::ranges::all_of(versions, [&](const Tuples& own) { return sameBags(own, versions[0], unstable); }))
    return false;
  const std::vector<std::vector<size_t>> orders = aligned(versions, unstable);
  for (size_t place = 0; place < rows.size(); ++place) {
    for (const int column : unstable) {
      std::vector<std::pair<Datum, Moment>> cells;
      for (size_t run = 0; run < runs.size(); ++run)
        cells.emplace_back(versions[run][orders[run][place]][column], runs[run].moment.value_or(Moment{}));
      rows[orders[0][place]][column] = patternOf(cells);
    }
  }
  return true;
}

bool haveOneShape(const Outcome& a, const Outcome& b) {
  const auto shapeOf = [](const TableChange& change) {
    return std::tuple(change.table, change.columns, change.removed.size(), change.added.size());
  };
  return a.earlierSteps.size() == b.earlierSteps.size() && a.sqlstate() == b.sqlstate() &&
         a.columns.size() == b.columns.size() && a.rows.size() == b.rows.size() &&
         mapped(a.changes, shapeOf) == mapped(b.changes, shapeOf);
}

}  // namespace

std::optional<Outcome> commonOutcome(const std::vector<Outcome>& runs) {
  Outcome common = runs[0];
  for (const Outcome& run : runs) {
    if (!haveOneShape(run, common)) return {};
    if (run.error && run.error->message != common.error->message) common.error->message.clear();
  }
  for (size_t i = 0; i < common.earlierSteps.size(); ++i) {
    const auto earlier = commonOutcome(mapped(runs, [&](const Outcome& run) { return run.earlierSteps[i]; }));
    if (!earlier) return {};
    common.earlierSteps[i] = *earlier;
  }
  const Versions results = mapped(runs, [](const Outcome& run) { return run.rows; });
  addVaryingColumns(results, common.unstable);
  if ((common.isCount() && !common.unstable.empty()) || !fillPatterns(results, runs, common.unstable, common.rows))
    return {};
  for (size_t i = 0; i < common.changes.size(); ++i) {
    TableChange& change = common.changes[i];
    const Versions removed = mapped(runs, [&](const Outcome& run) { return run.changes[i].removed; });
    const Versions added = mapped(runs, [&](const Outcome& run) { return run.changes[i].added; });
    addVaryingColumns(removed, change.unstable);
    addVaryingColumns(added, change.unstable);
    if (!fillPatterns(removed, runs, change.unstable, change.removed) ||
        !fillPatterns(added, runs, change.unstable, change.added))
      return {};
  }
  common.equalColumns = equalColumnsIn(runs, common);
  return common;
}

}  // namespace rowcover
