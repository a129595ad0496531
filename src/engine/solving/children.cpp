#include "engine/strategies.h"

namespace rowcover {
namespace {

/// A table that most others refer to would otherwise get dozens of fixtures. Keys that cascade come first.
constexpr size_t kMostChildren = 8;
/// One fixture shows that children hold their parent back.
constexpr size_t kMostRefusingChildren = 2;

struct Child {
  const Write* write;
  const Table* table;
  const ForeignKey* key;

  bool follows() const { return (key->followsOn & (write->event == kDelete ? kDelete : kUpdate)) != 0; }
};

std::vector<Child> childrenOf(const Query& query, const Schema& schema) {
  std::vector<Child> children;
  for (const Write& write : query.writes) {
    for (const Table& table : schema.tables) {
      for (const ForeignKey& key : table.foreignKeys) {
        const bool losesKey = write.event == kDelete || std::ranges::any_of(key.parentColumns, [&](int column) {
                                return contains(write.updated, column);
                              });
        if (key.parent == write.table->id && losesKey && !table.isPartition && !write.before.empty())
          children.push_back({&write, &table, &key});
      }
    }
  }
  const auto refusing = std::ranges::stable_partition(children, &Child::follows);
  children.resize(
      std::min(children.size() - refusing.size() + std::min(refusing.size(), kMostRefusingChildren), kMostChildren));
  return children;
}

/// The written rows whose key goes away, each with a child that is another row.
Query withChild(const Child& child) {
  const Write& write = *child.write;
  Plan scan{.op = Plan::Op::Scan, .id = kSecondQueryIds, .table = child.table};
  for (size_t i = 0; i <= child.table->columns.size(); ++i)
    scan.columns.push_back(kSecondQueryIds + 2 + static_cast<int>(i));
  Exprs tests;
  Exprs changes;
  for (size_t i = 0; i < child.key->columns.size(); ++i) {
    const int column = child.key->columns[i];
    const ExprPtr& before = write.before[child.key->parentColumns[i]];
    tests.push_back(
        binary("=", columnRef(scan.columns[column], child.table->columns[column].type), before, Type::boolean()));
    changes.push_back(binary("<>", write.after[child.key->parentColumns[i]], before, Type::boolean()));
  }
  if (write.event != kDelete) tests.push_back(logical(Expr::Op::Or, changes));
  if (child.table == write.table)
    tests.push_back(binary("<>", columnRef(scan.columns.back(), Type::named("text")), write.identity, Type::boolean()));
  return {.root = make(Plan{.op = Plan::Op::Join,
                            .id = kSecondQueryIds + 1,
                            .inputs = {write.rows, make(std::move(scan))},
                            .condition = logical(Expr::Op::And, tests)})};
}

Goal goalOf(const Child& child) {
  const auto accepts = [child](const Candidate&, const Verdict& verdict) {
    const Outcome& outcome = verdict.outcome;
    if (child.follows()) return std::ranges::count(outcome.changes, child.table->sql, &TableChange::table) > 0;
    return outcome.error && isOneOf(outcome.error->state, {"23503", "23001"});
  };
  const char* fate = child.follows() ? "follows its parent" : "keeps its parent from going";
  return {
      .purpose = fmt::format("guards against a changed foreign key, with a row of {} that {}", child.table->name, fate),

      .accepts = accepts,
      .mayFail = !child.follows()};
}

}  // namespace

void addChildren(Engine& engine) {
  for (const Child& child : childrenOf(*engine.subject.query(), engine.subject.schema()))
    solveWithWitness(engine, withChild(child), goalOf(child));
}

}  // namespace rowcover
