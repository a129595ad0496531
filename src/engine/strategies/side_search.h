#pragma once

#include "engine/solving/search.h"

namespace rowcover {

/// For goals that speak of columns or tables which the query itself doesn't read, and so need a search of their own.
struct SideSearch {
  const Query& query;
  const PinnedParameters& pinned;
  const Services& services;
  const SearchSettings& settings;
  Solution& solution;

  /// Adds a fixture that meets `goal`, and on which `witness` has a row, if one is found. Sets the goal's formula.
  bool addFixture(const Query& witness, Goal goal) const;
};

}  // namespace rowcover
