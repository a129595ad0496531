#pragma once

#include "engine/solving/tuning.h"
#include "symbolic/candidate/finder.h"
#include "symbolic/proof/bound.h"

namespace rowcover {

/// A prover about the finder's queries, on its budget. While it lives, the finder may not be used.
inline BoundProver boundProverFor(CandidateFinder& finder, double share = tuning::kShareOfBoundProof) {
  return {finder.queries(), finder.context(), finder.engine(), static_cast<unsigned>(finder.workPerCheck() * share)};
}

/// The shape within which a SQL query's `bounded` and `empty` are claimed.
inline Shape boundOf(const SearchSettings& settings) {
  constexpr size_t kWidestJoinInProof = 64;  // Beyond it, the proof would not end within its share.
  return {.extraRows = std::max(settings.rows - 1, 1), .widestJoin = kWidestJoinInProof};
}

}  // namespace rowcover
