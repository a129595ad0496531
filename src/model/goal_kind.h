#pragma once

#include <string>

namespace rowcover {

/// What a fixture is for, as the manifest names it.
enum class GoalKind { Solution, Miss, Edge, Counterexample };

std::string nameOf(GoalKind goal);
/// A name that this release doesn't know counts as `edge`.
GoalKind goalKindNamed(const std::string& name);

}  // namespace rowcover
