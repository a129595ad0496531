#pragma once

#include <map>

#include "model/mutants/mistakes.h"

namespace rowcover {

/// Where the families of mistakes put theirs.
class MistakeList {
 public:
  explicit MistakeList(const Query& query) : query_(query) {}

  const Query& query() const { return query_; }
  /// The query with `to` in place of `from`.
  Mistake& add(const ExprPtr& from, const ExprPtr& to, std::string purpose);
  Mistake& add(const PlanPtr& from, const PlanPtr& to, std::string purpose);
  /// The query with one operator edited.
  Mistake& change(const PlanPtr& plan, std::string purpose, const std::function<void(Plan&)>& edit);
  std::vector<Mistake> take() { return std::move(mistakes_); }

 private:
  const Query& query_;
  std::vector<Mistake> mistakes_;
  std::map<const Expr*, std::shared_ptr<Alternatives>> alternatives_;  ///< By leaf.
};

/// The same operands under another operator.
ExprPtr withOperator(const Expr& expr, const std::string& symbol);

// The families, a file each. Each is offered every node of its sort, and passes over those that are not its business.
/// `negated`: the leaf stands under an odd number of NOTs.
void addConditionMistakes(const ExprPtr& leaf, bool negated, MistakeList& list);
void addCallMistakes(const ExprPtr& expr, MistakeList& list);
void addCaseMistakes(const ExprPtr& expr, MistakeList& list);
void addAggregateMistakes(const PlanPtr& plan, MistakeList& list);
void addJoinMistakes(const PlanPtr& plan, MistakeList& list);
void addOrderMistakes(const PlanPtr& plan, MistakeList& list);
void addSetMistakes(const PlanPtr& plan, MistakeList& list);

}  // namespace rowcover
