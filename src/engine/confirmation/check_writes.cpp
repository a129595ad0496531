#include "engine/confirmation/checks.h"

// The probe runs rowcover's reprint of a write, not the write. A branch that rests on what was stored, or on a
// conflict, counts only if the tables bear the reprint out.
namespace rowcover {
namespace {

/// The leaves from `first` on whose values flow from something that passes `test`.
std::set<int> leavesReading(const Runner& runner, int first, const std::function<bool(const Expr&)>& test) {
  std::set<int> leaves;
  walk(runner.query().root, {}, [&](const ExprPtr& expr) {
    if (expr->op == Expr::Op::Leaf && expr->id >= first && runner.traits().lineage.carries(expr->args[0], test))
      leaves.insert(expr->id);
  });
  return leaves;
}

Tuples reprinted(const Write& write, const ExprPtr& value, Trial& trial, const Tuple& parameters) {
  const PlanPtr root = make(Plan{.op = Plan::Op::Project,
                                 .inputs = {write.rows},
                                 .columns = {kColumnOfWrittenValue},
                                 .definitions = {{kColumnOfWrittenValue, value}}});
  return trial.run(printQuery({.root = root, .outputs = {columnRef(kColumnOfWrittenValue, value->type)}}, {parameters}))
      .rows;
}

/// Runs the SELECT after the real statement.
Tuples afterStatement(Runner& runner, Trial& trial, const Tuple& parameters, const std::string& select) {
  runner.step(trial, parameters);
  return trial.run(kWithoutRole + select).rows;
}

/// Whether the table ends up with the values in this column that the reprint says it does.
bool storesAsReprinted(Runner& runner, const Write& write, size_t column, Trial& trial, const Tuple& parameters) {
  const Column& own = write.table->columns[column];
  const Tuples wanted = reprinted(write, write.after[column], trial, parameters);
  const auto asNumber = [&](const Tuple& row) {
    const std::optional<Rational> number = own.type.isNumber() ? Rational::parse(row[0].value_or("")) : std::nullopt;
    return number ? Tuple{number->decimal()} : row;
  };
  const Tuples stored =
      afterStatement(runner, trial, parameters, fmt::format("SELECT {} FROM {}", own.sql, write.table->sql));
  return minus(mapped(wanted, asNumber), mapped(stored, asNumber)).empty();
}

/// Whether the table gains a row for each that the reprint says meets no conflict.
bool conflictsAsReprinted(Runner& runner, const Write& write, Trial& trial, const Tuple& parameters) {
  const Tuples conflicts = reprinted(write, write.conflicts, trial, parameters);
  const std::string count = "SELECT count(*) FROM " + write.table->sql;
  const int64_t before = std::stoll(trial.run(kWithoutRole + count).rows[0][0].value_or("0"));
  const int64_t after = std::stoll(afterStatement(runner, trial, parameters, count)[0][0].value_or("0"));
  return after - before == std::ranges::count(conflicts, Tuple{"f"});
}

}  // namespace

void checkWrites(Runner& runner, Trial& trial, const Tuple& parameters, Verdict& verdict) {
  std::set<int>& doubted = verdict.doubtedLeaves;
  // The probe draws other values than the statement did.
  doubted = leavesReading(runner, 0, [](const Expr& part) { return part.isVolatile; });
  for (const Write& write : runner.query().writes) {
    for (size_t column = 0; write.event != kDelete && column < write.after.size(); ++column) {
      const Expr& stored = *write.after[column];
      const auto isStored = [&](const Expr& part) { return part.op == Expr::Op::Column && part.id == stored.id; };
      std::set<int> readers =
          stored.op == Expr::Op::Column ? leavesReading(runner, write.firstLeafAbove, isStored) : std::set<int>{};
      if (!readers.empty() && !storesAsReprinted(runner, write, column, trial, parameters)) doubted.merge(readers);
    }
    if (write.conflicts && !conflictsAsReprinted(runner, write, trial, parameters)) {
      for (int leaf = write.conflictLeaf; leaf < static_cast<int>(runner.query().leaves.size()); ++leaf)
        doubted.insert(leaf);
    }
  }
  std::erase_if(verdict.probe.branchIds, [&](int branchId) { return doubted.contains(leafOf(branchId)); });
}

}  // namespace rowcover
