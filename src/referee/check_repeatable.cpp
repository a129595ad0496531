#include "referee/checks.h"

namespace rowcover {
namespace {

void addAll(std::vector<int>& columns, const std::vector<int>& more) {
  for (const int column : more) addUnique(columns, column);
  std::ranges::sort(columns);
}

std::vector<int> columnsStartingWith(const Tuples& rows, const std::string& prefix) {
  std::vector<int> columns;
  for (const Tuple& row : rows) {
    for (size_t i = 0; i < row.size(); ++i) {
      if (row[i].value_or("").starts_with(prefix)) addUnique(columns, static_cast<int>(i));
    }
  }
  return columns;
}

bool mayBeUnstable(const Runner& runner, int column, const CInstance& instance) {
  const ExprPtr& output = runner.query().outputs.at(column);
  const auto changes = [&](const Expr& part) {
    return part.readsClock || part.isVolatile || runner.schema().changeable.contains(part.name);
  };
  return runner.traits().lineage.carries(output, changes) ||
         std::ranges::any_of(runner.traits().lineage.originsOf(output), [&](Origin origin) {
           if (origin.table == Origin::kParameter) return false;
           const Table& table = runner.schema().tables[origin.table];
           return table.hasTriggers || (instance.followsClock() && table.columns[origin.column].type.isInstant());
         });
}

}  // namespace

// A second run, in another transaction, shows what holds the time or a random value. Today's date would be the same
// in both, so it is looked for by name.
Fault checkRepeatable(Runner& runner, const CInstance& instance, Verdict& verdict) {
  std::optional<Trial> trial;
  runner.load(trial, verdict.ground.script);
  const Outcome again = runner.outcome(*trial, runner.parametersOf(instance));
  const std::string today = trial->run("SELECT current_date").rows[0][0].value_or("");
  Outcome& first = verdict.outcome;
  const char* changing = "the result changes from run to run";
  if (again.rows.size() != first.rows.size() || again.changes.size() != first.changes.size()) return changing;
  addAll(first.unstable, differingColumns(first.rows, again.rows));
  if (!runner.query().returnsRows && !first.unstable.empty()) return changing;
  if (runner.query().writes.empty() &&
      !std::ranges::all_of(first.unstable, [&](int column) { return mayBeUnstable(runner, column, instance); }))
    return changing;
  for (int column = 0; runner.query().returnsRows && column < static_cast<int>(runner.query().outputs.size());
       ++column) {
    const bool random = runner.traits().lineage.carries(runner.query().outputs[column],
                                                        [](const Expr& part) { return part.isVolatile; });
    if (random || (contains(columnsStartingWith(first.rows, today), column) && mayBeUnstable(runner, column, instance)))
      addAll(first.unstable, {column});
  }
  for (size_t i = 0; i < first.changes.size(); ++i) {
    TableChange& change = first.changes[i];
    if (change.added.size() != again.changes[i].added.size() ||
        change.removed.size() != again.changes[i].removed.size())
      return changing;
    for (const auto rows : {&TableChange::added, &TableChange::removed}) {
      addAll(change.unstable, differingColumns(change.*rows, again.changes[i].*rows));
      addAll(change.unstable, columnsStartingWith(change.*rows, today));
    }
    for (const InstanceRow& row : instance.rows) {
      for (const auto& [column, entry] : row.cells) {
        if (verdict.grounding.relative && entry.clockBound && row.table->sql == change.table)
          addAll(change.unstable, {column});
      }
    }
    walk(runner.query().root, [&](const PlanPtr& plan) {
      for (size_t k = 0; k < plan->targets.size() && plan->table->sql == change.table; ++k) {
        const ExprPtr& value = plan->definitions[k].expr;
        if (value->readsClock && value->known) addAll(change.unstable, {plan->targets[k]});
      }
    });
  }
  return {};
}

Fault checkOtherDays(Runner& runner, const CInstance& instance, const Tuples& today, Verdict& verdict) {
  const Tuple parameters = runner.parametersOf(instance);
  const char* depends = "the result depends on the day";
  std::vector<int> changing;
  std::vector<Tuples> days;
  std::optional<Trial> trial;
  for (const Datum& clock : kClocks) {
    runner.load(trial, instance, verdict.grounding, clock);
    days.push_back(runner.reprintedRows(*trial, parameters, clock, runner.traits().hasOrder ? 1 : 0));
    if (days.back().size() != today.size()) return depends;
    addAll(changing, differingColumns(days.back(), days[0]));
    const ProbeResult found = runner.probe(*trial, parameters, clock);
    if (days.size() == 1) verdict.probe = found;
    std::erase_if(verdict.probe.marks, [&](int mark) { return !found.marks.contains(mark); });
  }
  // The outputs of a write without RETURNING include row identities, which differ from load to load.
  if (!runner.query().returnsRows) return {};
  if (!std::ranges::all_of(changing, [&](int column) { return mayBeUnstable(runner, column, instance); }))
    return depends;
  addAll(verdict.outcome.unstable, changing);
  const bool steady =
      std::ranges::all_of(days, [&](const Tuples& rows) { return sameBags(rows, today, verdict.outcome.unstable); });
  return steady ? std::nullopt : std::optional<std::string>(depends);
}

}  // namespace rowcover
