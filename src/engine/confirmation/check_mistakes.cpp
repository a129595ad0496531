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

bool isCaughtAsWritten(Runner& runner, Trial& trial, const Tuple& parameters, const Verdict& verdict,
                       const Mistake& mistake) {
  try {
    // The rows may be those of another day, so the statement is run afresh as well.
    Outcome own = loosenedLike(runner.roughOutcome(trial, parameters), verdict.outcome);
    own.ordered = verdict.outcome.ordered;
    return !differences(own, runner.outcomeOf(mistake.sql, trial, parameters)).empty();
  } catch (const SqlError&) {
    return false;
  } catch (const TooLarge&) {
    return true;
  }
}

Mistakes caughtWith(MistakeRunner::Setting setting, Runner& runner, Trial& trial, const Verdict& verdict,
                    Mistakes mistakes) {
  if (mistakes.empty()) return {};
  const Query& query = runner.query();
  const auto steady = [&](const Tuples& rows) {
    return query.returnsRows ? steadyPartOf(rows, verdict.outcome) : rows;
  };
  const Tuples own = steady(runner.reprintedRows(trial, setting.parameters, setting.clock, setting.tieBreak));
  // The real policies would hide the row that a mistake in one lets through.
  if (runner.traits().hasPolicies) {
    setting.prologue = kWithoutRole;
    const std::optional<Tuples> unguarded = runner.mistakeRunner().rowsOf(query.root, trial, setting);
    if (!unguarded || sorted(steady(*unguarded)) != sorted(own)) setting.prologue.clear();
  }
  Mistakes reprints = mistakes;
  std::erase_if(reprints, [](const Mistake* mistake) { return !mistake->sql.empty(); });
  const std::map<const Mistake*, Tuples> rows = runner.mistakeRunner().rowsOf(reprints, trial, setting);
  std::erase_if(mistakes, [&](const Mistake* mistake) {
    if (!mistake->sql.empty())
      return setting.tieBreak >= 0 && !isCaughtAsWritten(runner, trial, setting.parameters, verdict, *mistake);
    if (!rows.contains(mistake)) return true;
    const Tuples other = steady(rows.at(mistake));
    return mistake->reorders && verdict.outcome.ordered ? other == own : sorted(other) == sorted(own);
  });
  return mistakes;
}

}  // namespace

Mistakes caughtOn(Runner& runner, Trial& trial, const Tuple& parameters, const Datum& clock, const Verdict& verdict,
                  Mistakes mistakes) {
  std::erase_if(mistakes, [&](const Mistake* mistake) {
    return mistake->mark >= 0 && verdict.doubtedLeaves.contains(leafOf(mistake->mark));
  });
  const bool hasOrder = runner.traits().hasOrder;
  mistakes = caughtWith({parameters, clock, hasOrder ? 1 : 0}, runner, trial, verdict, std::move(mistakes));
  // A tie in the mistaken query must not be what catches it.
  if (!hasOrder) return mistakes;
  return caughtWith({parameters, clock, -1}, runner, trial, verdict, std::move(mistakes));
}

}  // namespace rowcover
