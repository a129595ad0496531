#pragma once

#include <string>
#include <vector>

#include "base/database.h"

namespace rowcover {

Tuples sorted(Tuples rows);
Tuples withNullsIn(Tuples rows, const std::vector<int>& columns);
bool sameBags(const Tuples& a, const Tuples& b, const std::vector<int>& ignored);
/// The rows of `a` that `b` lacks, as bags.
Tuples minus(const Tuples& a, const Tuples& b);
/// The columns whose bags of values differ. Both sides have the same number of rows.
std::vector<int> differingColumns(const Tuples& a, const Tuples& b);
/// "(1, 'a', NULL)"
std::string describe(const Tuple& row);

}  // namespace rowcover
