#pragma once

#include "model/instance.h"
#include "model/values/lineage.h"

namespace rowcover {

/// The rows to load, and the parameters and settings with which a test's steps then run.
struct TestCase : CInstance {
  GroundingOptions grounding;
  std::optional<std::string> script;  ///< For a stored fixture, whose rows are known only as SQL.
};

/// A parameter or the cell of one row, or a part of one of these.
struct Place {
  Origin origin;
  size_t row = 0;
};

std::vector<Place> placesOf(Origin origin, const CInstance& instance);
/// Nothing also for a cell that is left to its default or a filler.
Datum valueAt(const CInstance& instance, Place place);
TestCase withValue(TestCase test, Place place, Datum value);
/// Whether some table has several rows.
bool canBeReordered(const CInstance& instance);

}  // namespace rowcover
