#pragma once

#include "symbolic/proof/exact.h"

namespace rowcover {

/// Values of which a proof knows nothing but their type.
class FreeValues {
 public:
  FreeValues(Universe& universe, const ExactList& exact) : universe_(universe), exact_(exact) {}

  /// The same name gives the same value.
  Value named(const std::string& name, const Type& type, bool nullable = true);
  Value fresh(const Type& type, bool nullable = true) { return named(std::to_string(++count_), type, nullable); }
  /// An expression that is not on the list. Two that are written alike, over the same values, are the same, unless they
  /// are evaluated at different `moment`s and a setting may have changed in between.
  Value ofExpression(const Expr& expr, const Values& args, const std::string& moment);

 private:
  std::string spellingOf(const Expr& expr) const;

  Universe& universe_;
  const ExactList& exact_;
  int count_ = 0;
};

}  // namespace rowcover
