#pragma once

#include "symbolic/encode/shape.h"

namespace rowcover {

/// The shapes that the search climbs for one query. Small ones come first: they give the smallest fixtures, and the
/// size of a formula grows with a power of the rows.
struct Ladder {
  std::vector<Shape> thresholds;  ///< With copies of a row, for the query's counts and offsets.
  Shape base;                     ///< The smallest shape on which the query has an answer.

  /// Where to look for `base`.
  std::vector<Shape> toFirstAnswer() const;
  /// The rows beyond the query's needs that leave room for one that fails a condition, beside one that passes.
  int roomForMiss() const { return base.copies > 0 ? 1 : std::max(base.extraRows, 1); }
  /// Where to look for a branch that no other goal has covered.
  std::vector<Shape> toRemainingBranches() const;
  /// Only goals that had no model among fewer rows get to such a shape.
  bool isLongShot(const Shape& shape) const { return shape.copies == 0 && shape.extraRows > base.extraRows + 1; }
};

}  // namespace rowcover
