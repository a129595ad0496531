#pragma once

#include <string>
#include <vector>

#include "schema/database.h"

namespace rowcover {

/// What a statement did to one table.
struct TableChange {
  std::string table;
  std::vector<std::string> columns;
  Tuples removed;
  Tuples added;
  std::vector<int> unstable;

  bool operator==(const TableChange&) const = default;
};

/// What a statement returns and changes on a fixture.
struct Outcome {
  std::vector<std::string> columns;
  Tuples rows;
  std::vector<int> unstable;  ///< Columns that hold the clock or a random value.
  bool ordered = false;       ///< The statement fixes the order of these rows completely.
  std::vector<TableChange> changes;
};

Tuples sorted(Tuples rows);
Tuples withNullsIn(Tuples rows, const std::vector<int>& columns);
/// The rows of `a` that `b` lacks, as bags.
Tuples minus(const Tuples& a, const Tuples& b);
/// The columns whose bags of values differ. Both sides have the same number of rows.
std::vector<int> differingColumns(const Tuples& a, const Tuples& b);
/// With NULL for what varies, and rows in a fixed order.
Outcome canonical(Outcome outcome);
/// "(1, 'a', NULL)"
std::string describe(const Tuple& row);
/// One line for each missing and extra row, or none if `actual` is as expected.
std::vector<std::string> differences(const Outcome& expected, const Outcome& actual);

}  // namespace rowcover
