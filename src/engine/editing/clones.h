#pragma once

#include "model/test_case.h"
#include "model/values/inputs.h"

namespace rowcover {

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
