#include "engine/solving/ladder.h"

namespace rowcover {

std::vector<Shape> Ladder::toFirstAnswer() const {
  // Nearly every query has an answer with one row for each use of a table, or with up to two more.
  std::vector<Shape> shapes{{}, {.extraRows = 1}, {.extraRows = 2}};
  append(shapes, thresholds);
  // The last resorts: joins that are listed in full, in case the witnesses missed a row; then many rows.
  constexpr size_t kNearlyAllCombinations = 128;
  shapes.push_back({.extraRows = 3, .widestJoin = kNearlyAllCombinations});
  shapes.push_back({.extraRows = 5});
  return shapes;
}

std::vector<Shape> Ladder::toRemainingBranches() const {
  std::vector<Shape> shapes{{.extraRows = base.extraRows + 1}, {.extraRows = base.extraRows + 2}};
  append(shapes, thresholds);
  return shapes;
}

}  // namespace rowcover
