#include "engine/strategies/assignments.h"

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

void addAssignmentFixtures(const SideSearch& search, const std::vector<Slip>& escaped) {
  int searches = 0;
  for (const Slip& slip : escaped) {
    for (const Write& write : search.query.writes) {
      const int column = write.table->find(slip.assignment);
      if (!contains(write.updated, column) || ++searches > kMostAssignments) continue;
      const Mutant mutant{.sql = slip.sql, .build = [root = search.query.root] { return root; }};
      if (search.addFixture(withChange(write, column),
                            {.purpose = slip.purpose, .mutant = std::make_shared<const Mutant>(mutant)}))
        break;
    }
  }
}

}  // namespace rowcover
