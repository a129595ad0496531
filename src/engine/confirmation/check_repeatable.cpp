#include <span>

#include "base/rows.h"
#include "engine/confirmation/checks.h"

namespace rowcover {
namespace {

/// Whether the column's value, rather than the number of rows behind it, can come from something that varies.
bool mayBeUnstable(const Subject& subject, int column, const CInstance& instance) {
  const ExprPtr& output = subject.query()->outputs.at(column);
  const Lineage& lineage = subject.traits().lineage;
  const auto changes = [&](const Expr& part) {
    const bool takesNothing = part.op == Expr::Op::Call && part.args.empty();
    return part.readsClock || part.isVolatile || takesNothing || subject.schema().changeable.contains(part.name);
  };
  const bool readsSession = subject.reach.surroundings.session;
  return lineage.carries(output, changes) || std::ranges::any_of(lineage.originsOf(output), [&](Origin origin) {
           if (origin.table == Origin::kParameter) return false;
           const Table& table = subject.schema().tables[origin.table];
           const Column& own = table.columns[origin.column];
           return table.hasTriggers || own.seededVaries || (own.type.kind == Kind::Text && readsSession) ||
                  (instance.followsClock() && own.type.isInstant());
         });
}

}  // namespace

Fault checkRepeatable(Examination& exam) {
  Executor& executor = exam.executor;
  const Subject& subject = executor.subject;
  if (executor.repeater.isNeeded() && &subject.services.secondLoad == &subject.database()) executor.unload();
  auto settled = executor.repeater.settle(exam.verdict.outcome, exam.verdict.ground.script, executor.parameters());
  if (const auto* fault = std::get_if<std::string>(&settled)) return Refutation{*fault};
  Outcome& outcome = exam.verdict.outcome = std::get<Outcome>(std::move(settled));
  if (outcome.error || exam.query == nullptr || !exam.query->returnsRows) return {};
  const Query& query = *exam.query;
  // Other rows may yet give a steady result.
  if (query.writes.empty() &&
      !std::ranges::all_of(outcome.unstable, [&](int column) { return mayBeUnstable(subject, column, exam.test); }))
    return Refutation{subject.traits().readsClock ? "the result depends on the day"
                                                  : "the result changes from run to run"};
  for (int column = 0; column < static_cast<int>(query.outputs.size()); ++column) {
    const auto isDrawn = [](const Expr& part) { return part.isVolatile && part.name != "xmax"; };
    if (subject.traits().lineage.carries(query.outputs[column], isDrawn)) loosen(outcome, column);
  }
  return {};
}

// The probe is a reprint, and a reprint also knows 'today' for the clock where the statement's text doesn't show it.
Fault checkOtherDays(Examination& exam) {
  Executor& executor = exam.executor;
  const Subject& subject = executor.subject;
  Verdict& verdict = exam.verdict;
  if (!subject.traits().readsClock) return {};
  const Tuples& today = exam.reprinted;
  Refutation depends{"the result depends on the day"};
  const bool namesDay =
      subject.reach.mentionsAny({"today", "tomorrow", "yesterday"}) || mentions(lower(subject.steps.sql), "'now'");
  std::set<int> changing;

  const bool onlyStamps = !namesDay && !subject.traits().clockDecides && !executor.repeater.computesWithClock() &&
                          !exam.test.followsClock();
  for (const Datum& clock : std::span(kClocks).first(onlyStamps ? 1 : kClocks.size())) {
    executor.reload(exam.test, clock);
    const ProbeResult found = executor.probe(clock);
    if (found.answers != today.size()) return depends;
    if (&clock == kClocks.data()) verdict.probe = found;
    std::erase_if(verdict.probe.branchIds, [&](int branchId) { return !found.branchIds.contains(branchId); });
    if (!namesDay || !exam.query->returnsRows) continue;
    for (const int column : differingColumns(executor.reprintedRows(clock), today)) changing.insert(column);
  }
  for (const int column : changing) {
    if (!mayBeUnstable(subject, column, exam.test)) return depends;
    loosen(verdict.outcome, column);
  }
  return {};
}

}  // namespace rowcover
