#pragma once

#include <map>
#include <string>
#include <vector>

#include "symbolic/encode/expression.h"
#include "symbolic/proof/free_values.h"

namespace rowcover {

struct Fact {
  Term holds;
  std::string text;  ///< Empty for what goes without saying.
};

/// What is true of any one row that an operator returns, on any database. Whatever isn't modelled exactly is left
/// free, so a contradiction among the facts is a proof.
class Abstraction : public ExpressionEncoder {
 public:
  Abstraction(Universe& universe, const ExactList& exact)
      : ExpressionEncoder(universe), exact_(exact), free_(universe, exact) {}

  /// An arbitrary row of the operator; the facts about it are added to `facts`.
  Row rowOf(const PlanPtr& plan, std::vector<Fact>& facts);
  /// An arbitrary row that the operator looks at. Its expressions are evaluated on it, but decide nothing.
  void lookAt(const Plan& plan, std::vector<Fact>& facts);
  /// A left row of the outer join for which no right row matches.
  void assumeUnmatched(const Plan& join, std::vector<Fact>& facts);
  /// Rows of one table that agree in a key are the same row.
  std::vector<Fact> keyFacts();

  /// When the leaf had the outcome, in all that was evaluated so far.
  Term hit(int branchId) const;

 private:
  struct TableRow {
    const Table* table;
    Term exists;
    std::map<int, Value> cells;
  };

  Value subquery(const Expr& expr, const Site& site) override;
  Value opaque(const Expr& expr, const Site& site) override;
  Value parameter(const Expr& expr) override;
  Value unboundColumn(const Expr& expr) override;
  bool trusts(const Expr& expr) const override { return exact_.has(expr); }

  Value evaluate(const ExprPtr& expr, const Row& row);
  void addCondition(const ExprPtr& condition, const Row& row, std::vector<Fact>& facts);
  size_t tableRow(const Table& table, Term exists, int depth, std::vector<Fact>& facts);
  Row scanRow(const Plan& scan, size_t tableRow) const;
  Row joinRow(const Plan& plan, std::vector<Fact>& facts);
  Row groupRow(const Plan& plan, std::vector<Fact>& facts);
  Row armRow(const Plan& plan, std::vector<Fact>& facts);
  /// A row that may not be there: its facts hold only if `exists`.
  Row optionalRow(const PlanPtr& plan, Term exists, std::vector<Fact>& facts);

  const ExactList& exact_;
  FreeValues free_;
  std::string moment_;  ///< When expressions are evaluated; empty for the query's own time.
  int writtenRows_ = 0;
  int lateral_ = 0;  ///< Numbers the lateral join that is being entered.
  int laterals_ = 0;
  Trace trace_;
  Term exists_ = smt::truth(true);
  std::vector<TableRow> tableRows_;
};

}  // namespace rowcover
