#pragma once

#include <string>
#include <vector>

#include "schema/rows.h"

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

/// With NULL for what varies, and rows in a fixed order.
Outcome canonical(Outcome outcome);
/// The one comparison of outcomes: a line for each missing and extra row, or none if `actual` is as expected.
std::vector<std::string> differences(const Outcome& expected, const Outcome& actual);

/// `reference` as an expectation for another statement, whose outcome is `other`. The names of result columns may
/// differ, and so may the order of rows and whatever varies in either.
Outcome asExpectationFor(Outcome reference, const Outcome& other);

}  // namespace rowcover
