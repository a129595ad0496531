#pragma once

#include "engine/breeding/corpus.h"

namespace rowcover::routine {

/// A world with awkward values, and what they guard against.
struct AwkwardWorld {
  World world;
  std::string purpose;
  bool needsAllRows = false;  ///< Also those without which the outcome is the same.
};

/// What a fixture would expect. Nothing if the world doesn't load, or the statement fails on it.
std::optional<Outcome> outcomeOn(const World& world, Tracer& tracer);

/// Copies of the sample in which many inputs at once are NULL, or have their first, second or a later awkward value.
/// Each has another outcome than the sample and, if that has rows, runs the same steps.
std::vector<AwkwardWorld> awkwardWorlds(const Sample& base, const Subject& subject, Tracer& tracer);

}  // namespace rowcover::routine
