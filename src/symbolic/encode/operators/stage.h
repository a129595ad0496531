#pragma once

#include "symbolic/encode/encoder.h"
#include "symbolic/encode/rows.h"

namespace rowcover {

/// One operator while it is being encoded: all that it may ask for, and the assumptions and branch ids that it gathers.
struct Stage {
  Encoder& encoder;
  SharedByOperators& shared;
  const Environment* outer = nullptr;
  size_t width = 1;  ///< How many times the operator is evaluated, for the rows of enclosing queries.
  Terms assumptions;
  std::shared_ptr<Trace> seen = std::make_shared<Trace>();

  /// A stage in the same place that has gathered nothing yet.
  Stage sibling() const { return {encoder, shared, outer, width}; }
  /// An input's rows. A lateral one is given the row beside it, and how many such rows there are.
  Rows input(const PlanPtr& plan, const Environment* beside = nullptr, size_t count = 1);
  /// Evaluates expressions on a row, and adds their branch ids to it.
  void visit(Row& row, size_t position, const std::function<void(const Site&)>& evaluate);
  void addMark(Row& row, int leaf, Term holds) const;
  /// Moves the rows that are there into fewer places, ahead of an operator that compares all pairs.
  Rows compacted(Rows rows);
};

}  // namespace rowcover
