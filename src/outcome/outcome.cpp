#include "outcome/outcome.h"

#include "util/text.h"

namespace rowcover {
namespace {

void compare(const Tuples& expected, const Tuples& actual, const std::vector<int>& unstable, const std::string& what,
             Strings& lines) {
  const Tuples wanted = withNullsIn(expected, unstable);
  const Tuples found = withNullsIn(actual, unstable);
  for (const Tuple& row : minus(wanted, found)) lines.push_back(fmt::format("missing{}: {}", what, describe(row)));
  for (const Tuple& row : minus(found, wanted)) lines.push_back(fmt::format("extra{}:   {}", what, describe(row)));
}

TableChange changeOf(const Outcome& outcome, const std::string& table) {
  const auto found = std::ranges::find(outcome.changes, table, &TableChange::table);
  return found == outcome.changes.end() ? TableChange{} : *found;
}

}  // namespace

Outcome canonical(Outcome outcome) {
  outcome.rows = withNullsIn(outcome.rows, outcome.unstable);
  if (!outcome.ordered) outcome.rows = sorted(outcome.rows);
  for (TableChange& change : outcome.changes) {
    change.removed = sorted(withNullsIn(change.removed, change.unstable));
    change.added = sorted(withNullsIn(change.added, change.unstable));
  }
  return outcome;
}

Strings differences(const Outcome& expected, const Outcome& actual) {
  Strings lines;
  if (expected.columns != actual.columns) {
    lines.push_back(fmt::format("columns: expected ({}), got ({})", oneLine(join(expected.columns, ", ")),
                                oneLine(join(actual.columns, ", "))));
  }
  compare(expected.rows, actual.rows, expected.unstable, "", lines);
  if (lines.empty() && expected.ordered &&
      withNullsIn(expected.rows, expected.unstable) != withNullsIn(actual.rows, expected.unstable)) {
    lines.push_back("expected order: " + joinMapped(expected.rows, " ", describe));
    lines.push_back("actual order:   " + joinMapped(actual.rows, " ", describe));
  }
  Strings tables = mapped(expected.changes, [](const TableChange& change) { return change.table; });
  for (const TableChange& change : actual.changes) addUnique(tables, change.table);
  for (const std::string& table : tables) {
    const TableChange wanted = changeOf(expected, table);
    const TableChange found = changeOf(actual, table);
    compare(wanted.removed, found.removed, wanted.unstable, " among the old rows of " + table, lines);
    compare(wanted.added, found.added, wanted.unstable, " among the new rows of " + table, lines);
  }
  return lines;
}

Outcome asExpectationFor(Outcome reference, const Outcome& other) {
  reference.columns = other.columns;
  reference.ordered = false;
  append(reference.unstable, other.unstable);
  for (TableChange& change : reference.changes) append(change.unstable, changeOf(other, change.table).unstable);
  return reference;
}

}  // namespace rowcover
