#include "base/error.h"
#include "engine/confirmation/checks.h"
#include "execution/compare.h"

namespace rowcover {

namespace {

/// Leaves of the cells that vary only what `verify` is sure to check: whether they are NULL.
Tuples steadyPartOf(Tuples rows, const Outcome& expected) {
  for (const int column : expected.unstable) {
    const bool takesAny =
        std::ranges::any_of(expected.rows, [&](const Tuple& row) { return row[column] == kAnyValue; });
    for (Tuple& row : rows) row[column] = row[column] && !takesAny ? Datum("") : Datum();
  }
  return rows;
}

bool isKilledAsWritten(Executor& executor, const Verdict& verdict, const Mutant& mutant) {
  try {
    // The rows may be those of another day, so the statement is run afresh as well.
    Outcome own = loosenedLike(executor.observeQuickly(), verdict.outcome);
    own.ordered = verdict.outcome.ordered;
    return !differences(own, executor.observeQuickly(&mutant)).empty();
  } catch (const SqlError&) {
    return false;
  } catch (const TooLarge&) {
    return true;
  }
}

Mutants killedWith(Reprinter::Setting setting, Executor& executor, const Verdict& verdict, Mutants mutants) {
  if (mutants.empty()) return {};
  Trial& trial = executor.trial();
  const Query& query = *executor.subject.query();
  const auto steady = [&](const Tuples& rows) {
    return query.returnsRows ? steadyPartOf(rows, verdict.outcome) : rows;
  };
  const Tuples own = steady(executor.reprintedRows(setting.clock, setting.tieBreak));
  // The real policies would hide the row that a mutant in one lets through.
  if (executor.subject.traits().hasPolicies) {
    setting.prologue = kWithoutRole;
    const std::optional<Tuples> unguarded = executor.reprinter().rowsOf(query.root, trial, setting);
    if (!unguarded || sorted(steady(*unguarded)) != sorted(own)) setting.prologue.clear();
  }
  Mutants reprints = mutants;
  std::erase_if(reprints, [](const Mutant* mutant) { return !mutant->sql.empty(); });
  const std::map<const Mutant*, Tuples> rows = executor.reprinter().rowsOf(reprints, trial, setting);
  std::erase_if(mutants, [&](const Mutant* mutant) {
    if (!mutant->sql.empty()) return setting.tieBreak >= 0 && !isKilledAsWritten(executor, verdict, *mutant);
    if (!rows.contains(mutant)) return true;
    const Tuples other = steady(rows.at(mutant));
    return mutant->reorders && verdict.outcome.ordered ? other == own : sorted(other) == sorted(own);
  });
  return mutants;
}

}  // namespace

Mutants killedOn(Executor& executor, const Datum& clock, const Verdict& verdict, Mutants mutants) {
  std::erase_if(mutants, [&](const Mutant* mutant) {
    return mutant->branchId >= 0 && verdict.doubtedLeaves.contains(leafOf(mutant->branchId));
  });
  const bool hasOrder = executor.subject.traits().hasOrder;
  mutants = killedWith({executor.parameters(), clock, hasOrder ? 1 : 0}, executor, verdict, std::move(mutants));
  // A tie in the mutated query must not be what kills it.
  if (!hasOrder) return mutants;
  return killedWith({executor.parameters(), clock, -1}, executor, verdict, std::move(mutants));
}

}  // namespace rowcover
