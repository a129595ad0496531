#include "model/goal_kind.h"

#include <array>

namespace rowcover {

std::string nameOf(GoalKind goal) {
  return std::array{"solution", "miss", "edge", "counterexample"}.at(static_cast<size_t>(goal));
}

GoalKind goalKindNamed(const std::string& name) {
  for (const GoalKind goal : {GoalKind::Solution, GoalKind::Miss, GoalKind::Counterexample}) {
    if (nameOf(goal) == name) return goal;
  }
  return GoalKind::Edge;
}

}  // namespace rowcover
