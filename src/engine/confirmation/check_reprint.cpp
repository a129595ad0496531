#include "base/rows.h"
#include "engine/confirmation/checks.h"

// The probe runs rowcover's reprint of a write, not the write. A branch that rests on what was stored, or on a
// conflict, counts only if the tables bear the reprint out.
namespace rowcover {
namespace {

/// The leaves from `first` on whose values flow from something that passes `test`.
std::set<int> leavesReading(const Subject& subject, int first, const std::function<bool(const Expr&)>& test) {
  std::set<int> leaves;
  walk(subject.query()->root, {}, [&](const ExprPtr& expr) {
    if (expr->op == Expr::Op::Leaf && expr->id >= first && subject.traits().lineage.carries(expr->args[0], test))
      leaves.insert(expr->id);
  });
  return leaves;
}

Tuples reprinted(const Write& write, const ExprPtr& value, Executor& executor) {
  const PlanPtr root = make(Plan{.op = Plan::Op::Project,
                                 .inputs = {write.rows},
                                 .columns = {kColumnOfWrittenValue},
                                 .definitions = {{kColumnOfWrittenValue, value}}});
  return executor.trial()
      .run(printQuery({.root = root, .outputs = {columnRef(kColumnOfWrittenValue, value->type)}},
                      {executor.parameters()}))
      .rows;
}

/// Runs the SELECT after the real statement.
Tuples afterStatement(Executor& executor, const std::string& select) {
  executor.step();
  return executor.trial().run(kWithoutRole + select).rows;
}

/// Whether the table ends up with the values in this column that the reprint says it does.
bool storesAsReprinted(Executor& executor, const Write& write, size_t column) {
  const Column& own = write.table->columns[column];
  const Tuples wanted = reprinted(write, write.after[column], executor);
  const auto asNumber = [&](const Tuple& row) {
    const std::optional<Rational> number = own.type.isNumber() ? Rational::parse(row[0].value_or("")) : std::nullopt;
    return number ? Tuple{number->decimal()} : row;
  };
  const Tuples stored = afterStatement(executor, fmt::format("SELECT {} FROM {}", own.sql, write.table->sql));
  return minus(mapped(wanted, asNumber), mapped(stored, asNumber)).empty();
}

/// Whether the table gains a row for each that the reprint says meets no conflict.
bool conflictsAsReprinted(Executor& executor, const Write& write) {
  const Tuples conflicts = reprinted(write, write.conflicts, executor);
  const std::string count = "SELECT count(*) FROM " + write.table->sql;
  const int64_t before = std::stoll(executor.trial().run(kWithoutRole + count).rows[0][0].value_or("0"));
  const int64_t after = std::stoll(afterStatement(executor, count)[0][0].value_or("0"));
  return after - before == std::ranges::count(conflicts, Tuple{"f"});
}

bool agrees(const Query& query, const Tuples& reprinted, const Verdict& verdict) {
  const Outcome& outcome = verdict.outcome;
  if (verdict.probe.answers != reprinted.size()) return false;
  if (query.writes.empty()) return sameBags(reprinted, outcome.rows, outcome.unstable);
  return query.returnsRows ? reprinted.size() == outcome.rows.size()
                           : outcome.rows[0][0] == std::to_string(reprinted.size());
}

}  // namespace

Fault checkReprint(Examination& exam) {
  Executor& executor = exam.executor;
  const Subject& subject = executor.subject;
  Verdict& verdict = exam.verdict;
  if (!subject.traits().readsClock) verdict.probe = executor.probe();
  if (!agrees(*exam.query, exam.reprinted, verdict)) return Refutation{"the probe and the query disagree"};
  std::set<int>& doubted = verdict.doubtedLeaves;
  // The probe draws other values than the statement did.
  doubted = leavesReading(subject, 0, [](const Expr& part) { return part.isVolatile; });
  for (const Write& write : exam.query->writes) {
    for (size_t column = 0; write.event != kDelete && column < write.after.size(); ++column) {
      const Expr& stored = *write.after[column];
      const auto isStored = [&](const Expr& part) { return part.op == Expr::Op::Column && part.id == stored.id; };
      std::set<int> readers =
          stored.op == Expr::Op::Column ? leavesReading(subject, write.firstLeafAbove, isStored) : std::set<int>{};
      if (!readers.empty() && !storesAsReprinted(executor, write, column)) doubted.merge(readers);
    }
    if (write.conflicts && !conflictsAsReprinted(executor, write)) {
      for (int leaf = write.conflictLeaf; leaf < static_cast<int>(exam.query->leaves.size()); ++leaf)
        doubted.insert(leaf);
    }
  }
  std::erase_if(verdict.probe.branchIds, [&](int branchId) { return doubted.contains(leafOf(branchId)); });
  return {};
}

}  // namespace rowcover
