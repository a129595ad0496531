#pragma once

#include "symbolic/candidate/finder.h"

namespace rowcover {

/// A candidate with one cell or parameter changed, or one key wherever it stands.
struct Neighbour {
  Candidate candidate;
  Origin origin;
  std::vector<size_t> meets;  ///< Positions among the formulas that it was made for.
};

/// Few neighbours of `base` that meet as many of `formulas` as can be met by another value in one of `origins`. They
/// keep the solver's constraints, but take no call of it.
std::vector<Neighbour> neighboursOf(Candidate& base, const std::vector<Origin>& origins, const Terms& formulas,
                                    ShapeSolver& solver, CandidateFinder& finder);

/// A candidate with other values in some columns, for which nothing that is `kept` changes.
struct Leeway {
  Candidate middle;  ///< Above the lowest wherever there is a choice, and below the highest where there is room.
  CInstance lowest;
  CInstance highest;
};

Leeway leewayOf(Candidate& base, const std::vector<Origin>& origins, Terms kept, ShapeSolver& solver,
                CandidateFinder& finder);

}  // namespace rowcover
