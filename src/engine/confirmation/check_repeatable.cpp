#include <span>

#include "engine/confirmation/checks.h"

namespace rowcover {
namespace {

/// Whether the column's value, rather than the number of rows behind it, can come from something that varies.
bool mayBeUnstable(const Runner& runner, int column, const CInstance& instance) {
  const ExprPtr& output = runner.query().outputs.at(column);
  const Lineage& lineage = runner.traits().lineage;
  const auto changes = [&](const Expr& part) {
    const bool takesNothing = part.op == Expr::Op::Call && part.args.empty();
    return part.readsClock || part.isVolatile || takesNothing || runner.schema().changeable.contains(part.name);
  };
  const bool readsSession = runner.reach().surroundings.session;
  return lineage.carries(output, changes) || std::ranges::any_of(lineage.originsOf(output), [&](Origin origin) {
           if (origin.table == Origin::kParameter) return false;
           const Table& table = runner.schema().tables[origin.table];
           const Column& own = table.columns[origin.column];
           return table.hasTriggers || own.seededVaries || (own.type.kind == Kind::Text && readsSession) ||
                  (instance.followsClock() && own.type.isInstant());
         });
}

}  // namespace

Fault checkRepeatable(Runner& runner, const CInstance& instance, Verdict& verdict) {
  const Query& query = runner.query();
  auto settled = runner.repeater().settle(verdict.outcome, verdict.ground.script, runner.parametersOf(instance));
  if (const auto* fault = std::get_if<std::string>(&settled)) return *fault;
  Outcome& outcome = verdict.outcome = std::get<Outcome>(std::move(settled));
  if (outcome.error || !query.returnsRows) return {};
  // Other rows may yet give a steady result.
  if (query.writes.empty() &&
      !std::ranges::all_of(outcome.unstable, [&](int column) { return mayBeUnstable(runner, column, instance); }))
    return runner.traits().readsClock ? "the result depends on the day" : "the result changes from run to run";
  for (int column = 0; column < static_cast<int>(query.outputs.size()); ++column) {
    const auto isDrawn = [](const Expr& part) { return part.isVolatile && part.name != "xmax"; };
    if (runner.traits().lineage.carries(query.outputs[column], isDrawn)) loosen(outcome, column);
  }
  return {};
}

// The probe is a reprint, and a reprint also knows 'today' for the clock where the statement's text doesn't show it.
Fault checkOtherDays(Runner& runner, const CInstance& instance, const Tuples& today, Verdict& verdict) {
  const Tuple parameters = runner.parametersOf(instance);
  const char* depends = "the result depends on the day";
  const bool namesDay =
      runner.reach().mentionsAny({"today", "tomorrow", "yesterday"}) || mentions(lower(runner.query().sql), "'now'");
  std::set<int> changing;
  std::optional<Trial> trial;
  const bool onlyStamps =
      !namesDay && !runner.traits().clockDecides && !runner.repeater().computesWithClock() && !instance.followsClock();
  for (const Datum& clock : std::span(kClocks).first(onlyStamps ? 1 : kClocks.size())) {
    runner.load(trial, instance, verdict.grounding, clock);
    const ProbeResult found = runner.probe(*trial, parameters, clock);
    if (found.answers != today.size()) return depends;
    if (&clock == kClocks.data()) verdict.probe = found;
    std::erase_if(verdict.probe.branchIds, [&](int branchId) { return !found.branchIds.contains(branchId); });
    if (!namesDay || !runner.query().returnsRows) continue;
    for (const int column : differingColumns(runner.reprintedRows(*trial, parameters, clock, 0), today))
      changing.insert(column);
  }
  for (const int column : changing) {
    if (!mayBeUnstable(runner, column, instance)) return depends;
    loosen(verdict.outcome, column);
  }
  return {};
}

}  // namespace rowcover
