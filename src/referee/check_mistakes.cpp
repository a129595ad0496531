#include "outcome/compare.h"
#include "referee/checks.h"
#include "util/error.h"

namespace rowcover {

namespace {

bool isCaughtAsWritten(Runner& runner, Trial& trial, const Tuple& parameters, const Verdict& verdict,
                       const Mistake& mistake) {
  try {
    // The rows may be those of another day, so the statement is run afresh as well.
    Outcome own = loosenedLike(runner.outcome(trial, parameters), verdict.outcome);
    own.ordered = verdict.outcome.ordered;
    return !differences(own, runner.outcomeOf(mistake.sql, trial, parameters)).empty();
  } catch (const SqlError&) {
    return false;
  } catch (const TooLarge&) {
    return true;
  }
}

}  // namespace

Mistakes caughtOn(Runner& runner, Trial& trial, const Tuple& parameters, const Datum& clock, const Verdict& verdict,
                  Mistakes mistakes) {
  if (mistakes.empty()) return {};
  const Query& query = runner.query();
  const int tieBreak = runner.traits().hasOrder ? 1 : 0;
  const std::vector<int> ignored = query.returnsRows ? verdict.outcome.unstable : std::vector<int>{};
  const Tuples own = withNullsIn(runner.reprintedRows(trial, parameters, clock, tieBreak), ignored);
  const auto rowsOf = [&](const PlanPtr& root, const std::string& prefix) -> std::optional<Tuples> {
    try {
      const std::string sql = printQuery({.root = root, .outputs = query.outputs}, {parameters, clock, tieBreak});
      return withNullsIn(trial.run(prefix + sql).rows, ignored);
    } catch (const SqlError&) {
      return {};
    }
  };
  // The real policies would hide the row that a mistake in one lets through.
  std::string prefix = runner.traits().hasPolicies ? "SET LOCAL ROLE NONE; " : "";
  if (!prefix.empty() && sorted(rowsOf(query.root, prefix).value_or(Tuples{{}})) != sorted(own)) prefix.clear();
  std::erase_if(mistakes, [&](const Mistake* mistake) {
    if (mistake->mark >= 0 && verdict.doubtedLeaves.contains(leafOf(mistake->mark))) return true;
    if (!mistake->sql.empty()) return !isCaughtAsWritten(runner, trial, parameters, verdict, *mistake);
    const std::optional<Tuples> other = rowsOf(mistake->root(), prefix);
    return !other || (mistake->reorders && verdict.outcome.ordered ? *other == own : sorted(*other) == sorted(own));
  });
  return mistakes;
}

}  // namespace rowcover
