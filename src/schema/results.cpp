#include "schema/results.h"

#include <iterator>

#include "util/quote.h"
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

Tuples sorted(Tuples rows) {
  std::ranges::sort(rows);
  return rows;
}

Tuples withNullsIn(Tuples rows, const std::vector<int>& columns) {
  for (Tuple& row : rows) {
    for (const size_t column : columns) {
      if (column < row.size()) row[column].reset();
    }
  }
  return rows;
}

Tuples minus(const Tuples& a, const Tuples& b) {
  Tuples rest;
  std::ranges::set_difference(sorted(a), sorted(b), std::back_inserter(rest));
  return rest;
}

std::vector<int> differingColumns(const Tuples& a, const Tuples& b) {
  std::vector<int> columns;
  for (size_t column = 0; !a.empty() && column < a[0].size(); ++column) {
    const auto valueIn = [&](const Tuple& row) { return Tuple{row[column]}; };
    if (sorted(mapped(a, valueIn)) != sorted(mapped(b, valueIn))) columns.push_back(static_cast<int>(column));
  }
  return columns;
}

Outcome canonical(Outcome outcome) {
  outcome.rows = withNullsIn(outcome.rows, outcome.unstable);
  if (!outcome.ordered) outcome.rows = sorted(outcome.rows);
  for (TableChange& change : outcome.changes) {
    change.removed = sorted(withNullsIn(change.removed, change.unstable));
    change.added = sorted(withNullsIn(change.added, change.unstable));
  }
  return outcome;
}

std::string describe(const Tuple& row) {
  return "(" +
         joinMapped(
             row, ", ",
             [](const Datum& value) { return value && Rational::parse(*value) ? *value : quoteNullable(value); }) +
         ")";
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

}  // namespace rowcover
