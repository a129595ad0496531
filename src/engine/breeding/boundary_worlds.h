#pragma once

#include "engine/breeding/corpus.h"

namespace rowcover::routine {

/// A test case with boundary values, and what they guard against.
struct BoundaryCase {
  World world;
  std::string purpose;
  bool needsAllRows = false;  ///< Also those without which the outcome is the same.
};

/// What a fixture would expect. Nothing if the test case doesn't load, or the statement fails on it.
std::optional<Outcome> outcomeOn(const World& world, Tracer& tracer);

/// Copies of the sample in which many inputs at once are NULL, or have their first, second or a later boundary value.
/// Each has another outcome than the sample and, if that has rows, runs the same steps.
std::vector<BoundaryCase> boundaryWorlds(const Sample& base, const Subject& subject, Tracer& tracer);

}  // namespace rowcover::routine
