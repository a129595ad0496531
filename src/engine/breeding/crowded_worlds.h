#pragma once

#include "engine/breeding/boundary_worlds.h"

namespace rowcover::routine {

/// Copies of the sample with several rows or elements where it has one, for loops, sums and picks: one in which they
/// are alike, one in which no two columns order them the same way, one with each label of a column, and one with a
/// longer chain of parents.
std::vector<BoundaryCase> crowdedWorlds(const Sample& base, const Subject& subject, Tracer& tracer, RowEditor& rows);

}  // namespace rowcover::routine
