#pragma once

#include "engine/editing/clones.h"
#include "engine/running/executor.h"
#include "model/branches.h"
#include "model/values/inputs.h"
#include "sql/oracle.h"

namespace rowcover {

/// Moves a test case towards given outcomes of the statement's conditions, one input at a time. PostgreSQL scores all
/// of an input's candidates in one query, so there can be thousands, and they can come from the values of the other
/// inputs.
class Climber {
 public:
  using Outcomes = std::map<int, Truth>;  ///< By leaf.

  Climber(const Query& query, const Inputs& inputs, const Schema& schema, Oracle& oracle);

  /// Whether the leaf reads only cells and parameters.
  bool canMove(int leaf) const { return conditions_.contains(leaf); }
  /// Whether it also has a part that the solver only samples.
  bool isSampled(int leaf) const { return sampled_.contains(leaf); }
  /// Of the leaves that read only cells and parameters, on the first row of each table.
  Outcomes outcomesIn(const TestCase& test);
  /// A test case in which `leaf` has its wanted outcome, and as many others as can be.
  std::optional<TestCase> climb(TestCase test, int leaf, const Outcomes& wanted, Executor& executor);

 private:
  /// With constants for the cells and parameters, but for `free`, which becomes the oracle's first argument.
  ExprPtr filledIn(const ExprPtr& expr, const TestCase& test, const Input* free) const;
  std::vector<std::pair<Type, std::string>> valuesOfParts(const TestCase& test);
  bool improve(TestCase& test, const Input& input, int leaf, const Outcomes& wanted, Executor& executor);

  const Inputs& inputs_;
  const Schema& schema_;
  Oracle& oracle_;
  Lineage lineage_;
  std::map<int, ExprPtr> conditions_;
  std::set<int> sampled_;
};

}  // namespace rowcover
