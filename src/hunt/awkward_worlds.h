#pragma once

#include "hunt/corpus.h"

namespace rowcover::routine {

/// A world with awkward values, and what they guard against.
struct AwkwardWorld {
  World world;
  std::string purpose;
};

/// Copies of the sample in which many inputs at once are NULL, or have their first, second or third awkward value. Each
/// runs the same steps as the sample, and has another outcome.
std::vector<AwkwardWorld> awkwardWorlds(const Sample& base, const Subject& subject, Tracer& tracer);

}  // namespace rowcover::routine
