#pragma once

#include "engine/editing/clones.h"
#include "engine/engine.h"
#include "model/values/boundary_values.h"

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
  SpotFinder(const std::vector<TestCase>& bases, const Inputs& inputs, Executor& executor)
      : bases_(bases), inputs_(inputs), executor_(executor) {}

  std::optional<Spot> spotOf(const Input& input);
  std::vector<BoundaryValue> boundaryValuesAt(const Input& input, const std::string& tame);
  const std::optional<Outcome>& outcomeOfBase(size_t base);

 private:
  std::vector<size_t> basesFor(const Input& input) const;

  const std::vector<TestCase>& bases_;
  const Inputs& inputs_;

  Executor& executor_;
  std::map<size_t, std::optional<Outcome>> outcomes_;
};

}  // namespace rowcover
