#pragma once

#include "symbolic/encode/encoder.h"
#include "symbolic/proof/free_values.h"

namespace rowcover {

/// An encoder that uses only the models on the list, and leaves every other value free.
class ExactEncoder : public Encoder {
 public:
  ExactEncoder(Universe& universe, const Shape& shape, const ExactList& exact, FreeValues& free)
      : Encoder(universe, {}, shape, true), exact_(exact), free_(free) {
    checksOverflow_ = false;
  }

  /// The constraints that every database meets.
  Term constraints();
  std::optional<Value> unmodelled(const Aggregation& call, const Terms& inputs, Term none) override;

 private:
  bool trusts(const Expr& expr) const override { return exact_.has(expr); }
  Value opaque(const Expr& expr, const Site& site) override;

  const ExactList& exact_;
  FreeValues& free_;
  int writes_ = 0;  ///< Counts while constraints are encoded, each of which held at a moment of its own.
  bool inConstraints_ = false;
};

}  // namespace rowcover
