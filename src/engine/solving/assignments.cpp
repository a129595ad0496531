#include "engine/strategies.h"

namespace rowcover {
namespace {

/// Each takes a search of its own.
constexpr int kMostAssignments = 3;

/// The written rows in which the column gets another value.
Query withChange(const Write& write, int column) {
  const ExprPtr& before = write.before[column];
  const ExprPtr& after = write.after[column];
  const auto onlyFirstIsNull = [&](const ExprPtr& first, const ExprPtr& second) {
    return logical(Expr::Op::And, {testForNull(first), logical(Expr::Op::Not, {testForNull(second)})});
  };
  Exprs ways{onlyFirstIsNull(before, after), onlyFirstIsNull(after, before)};
  if (!before->type.isPooled() || before->type.kind == Kind::Text)
    ways.push_back(binary("<>", before, after, Type::boolean()));
  return {.root = make(Plan{.op = Plan::Op::Filter,
                            .id = kSecondQueryIds,
                            .inputs = {write.rows},
                            .condition = logical(Expr::Op::Or, ways)})};
}

}  // namespace

void changeAssignedColumns(Engine& engine) {
  const Query& query = *engine.subject.query();
  int searches = 0;
  for (ListedGoal& listed : engine.ledger.goals) {
    for (const Write& write : query.writes) {
      if (listed.isMet || listed.isImpossible || !listed.goal.mutant) break;
      const int column = write.table->find(listed.goal.mutant->assignment);
      if (contains(write.updated, column) && ++searches <= kMostAssignments)
        listed.isMet = solveWithWitness(engine, withChange(write, column), listed.goal);
    }
  }
}

}  // namespace rowcover
