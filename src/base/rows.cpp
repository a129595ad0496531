#include "base/rows.h"

#include <iterator>

#include "base/quote.h"
#include "base/text.h"

namespace rowcover {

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

bool sameBags(const Tuples& a, const Tuples& b, const std::vector<int>& ignored) {
  return sorted(withNullsIn(a, ignored)) == sorted(withNullsIn(b, ignored));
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

std::string describe(const Tuple& row) {
  return "(" +
         joinMapped(
             row, ", ",
             [](const Datum& value) { return value && Rational::parse(*value) ? *value : quoteNullable(value); }) +
         ")";
}

}  // namespace rowcover
