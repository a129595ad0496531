#pragma once

#include <map>
#include <vector>

#include "symbolic/encode/universe.h"

namespace rowcover {

/// How large a database the solver may choose.
struct Shape {
  int extraRows = 0;       ///< Slots that a table has beyond one for each of its occurrences.
  int rowsPerTable = 0;    ///< If set, every table has exactly this many slots.
  size_t widestJoin = 12;  ///< A join with more combinations is followed only along `extraRows + 1` of them.
  int copies = 0;          ///< If set, one slot may stand for this many rows that are alike.
  bool spread = false;     ///< The copies differ in what is sorted and grouped by, as a LIMIT needs.
  bool empty = false;      ///< No slots at all: the bare schema.

  bool sharesParents = true;  ///< A table that only gives rows a parent that nothing looks at has a single slot.

  int level() const { return rowsPerTable > 0 ? rowsPerTable : extraRows + 1; }
};

/// The number of slots of each table.
std::map<int, int> slotCounts(const Footprint& footprint, const Shape& shape);

/// For each table whose rows can be copied without leaving the query, the columns in which the copies differ.
std::map<int, std::vector<int>> copyableTables(const std::vector<const Query*>& queries, const Footprint& footprint,
                                               const Schema& schema, bool spread);

/// Shapes with copies, for thresholds such as `HAVING count(*) > 50` and `OFFSET 100`.
std::vector<Shape> thresholdShapes(const std::vector<const Query*>& queries, const Footprint& footprint);

}  // namespace rowcover
