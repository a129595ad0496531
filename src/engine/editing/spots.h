#pragma once

#include "engine/editing/boundary_values.h"
#include "engine/editing/edits.h"
#include "engine/editing/tester.h"

namespace rowcover {

/// A place in a base where an input matters.
struct Spot {
  const Input* input = nullptr;
  size_t base = 0;
  Place place;
  std::string tame;
  Datum contrast;  ///< Gives another outcome than `tame`.
};

/// For a parameter that a function combines with a column: that column's value, or its first element. Nothing is equal
/// by accident, so the function would otherwise never find, remove or cancel anything.
std::optional<BoundaryValue> valueOfOperand(const Input& parameter, const CInstance& instance, const Inputs& inputs);

/// Finds out where in the bases an input reaches the outcome, by giving it other values.
class SpotFinder {
 public:
  SpotFinder(const std::vector<World>& bases, const Inputs& inputs, const Schema& schema, Oracle& oracle,
             Tester& tester)
      : bases_(bases), inputs_(inputs), schema_(schema), oracle_(oracle), tester_(tester) {}

  std::optional<Spot> spotOf(const Input& input);
  std::vector<BoundaryValue> boundaryValuesAt(const Input& input, const std::string& tame);
  const std::optional<Outcome>& outcomeOfBase(size_t base);

 private:
  std::vector<size_t> basesFor(const Input& input) const;

  const std::vector<World>& bases_;
  const Inputs& inputs_;
  const Schema& schema_;
  Oracle& oracle_;
  Tester& tester_;
  std::map<size_t, std::optional<Outcome>> outcomes_;
};

}  // namespace rowcover
