#include "outcome/compare.h"
#include "referee/checks.h"
#include "util/error.h"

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

Mistakes caughtWithTieBreak(Runner& runner, Trial& trial, const Tuple& parameters, const Datum& clock,
                            const Verdict& verdict, Mistakes mistakes, int tieBreak) {
  if (mistakes.empty()) return {};
  const Query& query = runner.query();

  const auto steady = [&](const Tuples& rows) {
    return query.returnsRows ? steadyPartOf(rows, verdict.outcome) : rows;
  };
  const Tuples own = steady(runner.reprintedRows(trial, parameters, clock, tieBreak));
  const auto rowsOf = [&](const PlanPtr& root, const std::string& prefix) -> std::optional<Tuples> {
    try {
      return steady(runner.mistakenRows(trial, root, parameters, clock, tieBreak, prefix));
    } catch (const SqlError&) {
      return {};
    }
  };
  // The real policies would hide the row that a mistake in one lets through.
  std::string prefix = runner.traits().hasPolicies ? "SET LOCAL ROLE NONE; " : "";
  if (!prefix.empty() && sorted(rowsOf(query.root, prefix).value_or(Tuples{{}})) != sorted(own)) prefix.clear();
  std::erase_if(mistakes, [&](const Mistake* mistake) {
    if (mistake->mark >= 0 && verdict.doubtedLeaves.contains(leafOf(mistake->mark))) return true;
    if (!mistake->sql.empty()) return tieBreak >= 0 && !isCaughtAsWritten(runner, trial, parameters, verdict, *mistake);
    const std::optional<Tuples> other = rowsOf(mistake->root(), prefix);
    return !other || (mistake->reorders && verdict.outcome.ordered ? *other == own : sorted(*other) == sorted(own));
  });
  return mistakes;
}

}  // namespace

// A tie in the mistaken query must not be what catches it.
Mistakes caughtOn(Runner& runner, Trial& trial, const Tuple& parameters, const Datum& clock, const Verdict& verdict,
                  Mistakes mistakes) {
  for (const int tieBreak : runner.traits().hasOrder&& verdict.mayHaveTies
                                ? std::vector{1, -1}
                                : std::vector{runner.traits().hasOrder ? 1 : 0})
    mistakes = caughtWithTieBreak(runner, trial, parameters, clock, verdict, std::move(mistakes), tieBreak);
  return mistakes;
}

}  // namespace rowcover
