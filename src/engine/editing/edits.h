#pragma once

#include "engine/editing/inputs.h"
#include "model/instance.h"

namespace rowcover {

/// A parameter, or the cell of one row.
struct Place {
  Origin origin;
  size_t row = 0;
};

/// Where the input stands in the instance.
std::vector<Place> placesOf(const Input& input, const CInstance& instance);

/// Nothing also for a cell that is left to its default or a filler.
Datum valueAt(const CInstance& instance, Place place);

CInstance withValue(CInstance instance, Place place, Datum value);
/// A `parent` without cells leaves the child without a parent.
void pointAt(InstanceRow& child, const Link& link, const InstanceRow& parent);

std::optional<size_t> firstRowOf(int table, const CInstance& instance);
/// The first row whose key the column is or refers to.
std::optional<size_t> rowWithKey(Origin origin, const CInstance& instance, const Inputs& inputs);

/// The row, those that refer to it, and so on.
std::set<size_t> familyOf(size_t row, const CInstance& instance, const std::vector<Link>& links);

struct CloneOptions {
  bool withDescendants = true;  ///< The rows that refer to it get clones too, which refer to its clone.
  bool hasLowerKey = false;
};

/// Appends a row that agrees with `row` in all but its keys, and returns its position.
size_t addClone(CInstance& instance, size_t row, const Schema& schema, const std::vector<Link>& links,
                CloneOptions options = {});

/// Appends `clones`, which stand for the rows at those positions, and clones of their descendants among the first
/// `originals` rows. Where the rows refer to each other, so do their clones.
void addClones(CInstance& instance, size_t originals, const std::map<size_t, InstanceRow>& clones, const Schema& schema,
               const std::vector<Link>& links, bool hasLowerKey);

}  // namespace rowcover
