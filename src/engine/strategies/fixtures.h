#pragma once

#include "engine/solving/search.h"

namespace rowcover {

/// Only its rows, its outcome and the purpose of its own goal.
Fixture bareFixtureOf(const Confirmed& found);
/// A confirmed candidate as a fixture, with the branches that it covers and the purposes of the goals that it meets.
Fixture fixtureOf(Search& search, Confirmed& found, const SearchSettings& settings);

}  // namespace rowcover
