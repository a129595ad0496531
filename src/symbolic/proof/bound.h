#pragma once

#include "model/branches.h"
#include "symbolic/proof/exact_encoder.h"
#include "symbolic/smt/solver.h"

namespace rowcover {

/// Proves what no database with a few rows in each table does, whatever its values. The search takes short cuts and
/// tries only some values, so its "no" is no proof. This has a universe of its own: while it lives, no term of
/// another may be made.
class BoundProver {
 public:
  BoundProver(const std::vector<const Query*>& queries, const BindContext& context, smt::Engine& engine,
              unsigned workPerProof);

  /// Whether no database of the shape makes `claim` true. A formula that grows too large proves nothing.
  bool rulesOut(const Shape& shape, const std::function<Term(Encoder&)>& claim);

  // About the first query.
  bool rulesOutBranch(const Shape& shape, int branchId);
  bool rulesOutAnswer(const Shape& shape);
  /// Between the two queries.
  bool rulesOutDifference(const Shape& shape);

 private:
  struct OnShape;
  OnShape& on(const Shape& shape);

  std::vector<const Query*> queries_;
  Universe universe_;
  ExactList exact_;
  FreeValues free_;
  smt::Engine& engine_;
  unsigned workPerProof_;
  bool isUsable_;
  std::map<std::pair<int, int>, std::shared_ptr<OnShape>> shapes_;
};

}  // namespace rowcover
