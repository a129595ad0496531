#pragma once

#include <map>

#include "model/mutants/mutants.h"

namespace rowcover {

/// Where the families of mutants put theirs.
class MutantList {
 public:
  explicit MutantList(const Query& query) : query_(query) {}

  const Query& query() const { return query_; }
  /// The query with `to` in place of `from`.
  Mutant& add(const ExprPtr& from, const ExprPtr& to, std::string purpose);
  Mutant& add(const PlanPtr& from, const PlanPtr& to, std::string purpose);
  /// The query with one operator edited.
  Mutant& change(const PlanPtr& plan, std::string purpose, const std::function<void(Plan&)>& edit);
  std::vector<Mutant> take() { return std::move(mutants_); }

 private:
  const Query& query_;
  std::vector<Mutant> mutants_;
  std::map<const Expr*, std::shared_ptr<Alternatives>> alternatives_;  ///< By leaf.
};

/// The same operands under another operator.
ExprPtr withOperator(const Expr& expr, const std::string& symbol);

// The families, a file each. Each is offered every node of its sort, and passes over those that are not its business.
/// `negated`: the leaf stands under an odd number of NOTs.
void addConditionMutants(const ExprPtr& leaf, bool negated, MutantList& list);
void addCallMutants(const ExprPtr& expr, MutantList& list);
void addCaseMutants(const ExprPtr& expr, MutantList& list);
void addAggregateMutants(const PlanPtr& plan, MutantList& list);
void addJoinMutants(const PlanPtr& plan, MutantList& list);
void addOrderMutants(const PlanPtr& plan, MutantList& list);
void addSetMutants(const PlanPtr& plan, MutantList& list);

}  // namespace rowcover
