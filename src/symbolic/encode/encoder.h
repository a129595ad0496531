#pragma once

#include <map>
#include <ranges>
#include <vector>

#include "symbolic/encode/answers.h"
#include "symbolic/encode/expression.h"
#include "symbolic/encode/slots.h"

namespace rowcover {

/// What an operator returns on the database that the solver chooses.
struct Relation {
  Rows rows;
  Term assumed = smt::truth(true);  ///< Under this, the encoding is right, the query doesn't fail and no tie matters.
  TracePtr seen;                    ///< The branch ids of all rows that were looked at, as a subquery counts them.
};

/// What the operators of one encoder tell one another.
struct SharedByOperators {
  bool traced = false;             ///< Rows collect the branch ids of the leaves that they meet.
  size_t certainRows = 0;          ///< The most rows that any relation had for certain, as VALUES has.
  size_t groupingSets = 1;         ///< The most that any aggregate had: one row makes as many.
  std::map<int, bool> isNarrow;    ///< By a join's id: all its pairs are listed.
  std::map<int, Rows> workTables;  ///< By a recursion's id: the rows of its last round.
  size_t width = 1;                ///< How many times a subquery that is met now will be evaluated.
  int subqueryDepth = 0;
};

/// Evaluates queries symbolically over the row slots of one shape. The operators are in operators/.
class Encoder : public ExpressionEncoder {
 public:
  /// `exact` also tabulates what is only shown, and rules out overflow.
  Encoder(Universe& universe, const std::vector<const Query*>& queries, const Shape& shape, bool exact);

  Answers answers(const PlanPtr& root, const Exprs& outputs, bool traced);
  /// The operator's rows for one row of the enclosing queries, of which there are `width`. The result lives in
  /// `storage` if it can't be used again.
  const Relation& relation(const PlanPtr& plan, const Environment* outer, size_t width, Relation& storage);
  Value cell(const Table& table, int slot, int column, Terms& assumptions);

  /// The value to take for an aggregate in place of its model, if any. It is made from `inputs`.
  virtual std::optional<Value> unmodelled(const Aggregation& /*call*/, const Terms& /*inputs*/, Term /*none*/) {
    return {};
  }

  const Shape& shape() const { return shape_; }
  Slots& slots() { return slots_; }
  const Slots& slots() const { return slots_; }
  /// Whether some join is followed only along witnesses.
  bool hasWideJoin() const { return !std::ranges::all_of(std::views::values(shared_.isNarrow), std::identity()); }
  bool isExact() const { return exact_; }
  bool isShownOnly(int column) const { return !exact_ && !universe_.footprint().decisiveColumns.contains(column); }

 private:
  bool isCorrelated(const PlanPtr& plan);
  Value subquery(const Expr& expr, const Site& site) override;
  Value opaque(const Expr& expr, const Site& site) override;

  Shape shape_;
  Slots slots_;
  bool exact_;
  SharedByOperators shared_;
  std::map<PlanPtr, Relation> relations_;
  std::map<PlanPtr, bool> correlated_;
};

}  // namespace rowcover
