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

bool isKilledAsWritten(Runner& runner, Trial& trial, const Tuple& parameters, const Verdict& verdict,
                       const Mutant& mutant) {
  try {
    // The rows may be those of another day, so the statement is run afresh as well.
    Outcome own = loosenedLike(runner.roughOutcome(trial, parameters), verdict.outcome);
    own.ordered = verdict.outcome.ordered;
    return !differences(own, runner.outcomeOf(mutant.sql, trial, parameters)).empty();
  } catch (const SqlError&) {
    return false;
  } catch (const TooLarge&) {
    return true;
  }
}

Mutants killedWith(MutantRunner::Setting setting, Runner& runner, Trial& trial, const Verdict& verdict,
                   Mutants mutants) {
  if (mutants.empty()) return {};
  const Query& query = runner.query();
  const auto steady = [&](const Tuples& rows) {
    return query.returnsRows ? steadyPartOf(rows, verdict.outcome) : rows;
  };
  const Tuples own = steady(runner.reprintedRows(trial, setting.parameters, setting.clock, setting.tieBreak));
  // The real policies would hide the row that a mutant in one lets through.
  if (runner.traits().hasPolicies) {
    setting.prologue = kWithoutRole;
    const std::optional<Tuples> unguarded = runner.mutantRunner().rowsOf(query.root, trial, setting);
    if (!unguarded || sorted(steady(*unguarded)) != sorted(own)) setting.prologue.clear();
  }
  Mutants reprints = mutants;
  std::erase_if(reprints, [](const Mutant* mutant) { return !mutant->sql.empty(); });
  const std::map<const Mutant*, Tuples> rows = runner.mutantRunner().rowsOf(reprints, trial, setting);
  std::erase_if(mutants, [&](const Mutant* mutant) {
    if (!mutant->sql.empty())
      return setting.tieBreak >= 0 && !isKilledAsWritten(runner, trial, setting.parameters, verdict, *mutant);
    if (!rows.contains(mutant)) return true;
    const Tuples other = steady(rows.at(mutant));
    return mutant->reorders && verdict.outcome.ordered ? other == own : sorted(other) == sorted(own);
  });
  return mutants;
}

}  // namespace

Mutants killedOn(Runner& runner, Trial& trial, const Tuple& parameters, const Datum& clock, const Verdict& verdict,
                 Mutants mutants) {
  std::erase_if(mutants, [&](const Mutant* mutant) {
    return mutant->branchId >= 0 && verdict.doubtedLeaves.contains(leafOf(mutant->branchId));
  });
  const bool hasOrder = runner.traits().hasOrder;
  mutants = killedWith({parameters, clock, hasOrder ? 1 : 0}, runner, trial, verdict, std::move(mutants));
  // A tie in the mutated query must not be what kills it.
  if (!hasOrder) return mutants;
  return killedWith({parameters, clock, -1}, runner, trial, verdict, std::move(mutants));
}

}  // namespace rowcover
