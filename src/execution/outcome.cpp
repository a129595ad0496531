#include "execution/outcome.h"

#include <utility>

namespace rowcover {
namespace {

void loosenIn(std::initializer_list<Tuples*> parts, std::vector<int>& unstable, int column) {
  const bool wasUnstable = contains(unstable, column);
  for (Tuples* rows : parts) {
    for (Tuple& row : *rows) {
      if (std::cmp_greater_equal(column, row.size())) return;
      Datum& cell = row[column];
      const bool followsClock = wasUnstable && cell && ClockPattern::parse(*cell);
      if (!followsClock && !(wasUnstable && cell == kAnyValue)) cell = cell ? kNotNull : kAnyValue;
    }
  }
  addUnique(unstable, column);
  std::ranges::sort(unstable);
}

}  // namespace

bool isAnswer(const Outcome& outcome) {
  if (outcome.error || outcome.stoppedEarly) return false;
  return !outcome.changes.empty() ||
         (outcome.isCount() ? outcome.rows[0][0] != "0" : !outcome.rows.empty() || outcome.columns.empty());
}

bool hasUnstablePart(const Outcome& outcome) {
  return !outcome.unstable.empty() || std::ranges::any_of(outcome.earlierSteps, hasUnstablePart) ||
         std::ranges::any_of(outcome.changes, [](const TableChange& change) { return !change.unstable.empty(); });
}

Outcome canonical(Outcome outcome) {
  if (!outcome.ordered) outcome.rows = sorted(outcome.rows);
  for (TableChange& change : outcome.changes) {
    change.removed = sorted(change.removed);
    change.added = sorted(change.added);
  }
  for (Outcome& earlier : outcome.earlierSteps) earlier = canonical(std::move(earlier));
  outcome.moment.reset();
  return outcome;
}

void loosen(Outcome& outcome, int column) { loosenIn({&outcome.rows}, outcome.unstable, column); }

Outcome loosenedLike(Outcome outcome, const Outcome& model) {
  for (size_t i = 0; i < std::min(outcome.earlierSteps.size(), model.earlierSteps.size()); ++i)
    outcome.earlierSteps[i] = loosenedLike(std::move(outcome.earlierSteps[i]), model.earlierSteps[i]);
  for (const int column : outcome.columns.size() == model.columns.size() ? model.unstable : std::vector<int>{})
    loosen(outcome, column);
  for (TableChange& change : outcome.changes) {
    const auto other = std::ranges::find(model.changes, change.table, &TableChange::table);
    for (const int column : other == model.changes.end() ? std::vector<int>{} : other->unstable) {
      const auto own = std::ranges::find(change.columns, other->columns.at(column));
      if (own != change.columns.end())
        loosenIn({&change.removed, &change.added}, change.unstable, static_cast<int>(own - change.columns.begin()));
    }
  }
  return outcome;
}

std::string describe(const Tuple& row, const std::vector<int>& unstable) {
  Strings cells;
  for (const Datum& cell : row) {
    const bool isPattern = cell && contains(unstable, static_cast<int>(cells.size()));
    const bool isExact = isPattern && cell->starts_with("= ");
    const std::string plain = describe(Tuple{isExact ? cell->substr(2) : cell});
    cells.push_back(isPattern && !isExact ? "<" + *cell + ">" : plain.substr(1, plain.size() - 2));
  }
  return "(" + join(cells, ", ") + ")";
}

}  // namespace rowcover
