#include "referee/checks.h"
#include "util/error.h"

namespace rowcover {

Mistakes caughtOn(Runner& runner, Trial& trial, const Tuple& parameters, const Datum& clock, const Verdict& verdict,
                  Mistakes mistakes) {
  if (mistakes.empty()) return {};
  const Query& query = runner.query();
  const int tieBreak = runner.traits().hasOrder ? 1 : 0;
  const std::vector<int> ignored = query.returnsRows ? verdict.outcome.unstable : std::vector<int>{};
  const Tuples own = withNullsIn(runner.reprintedRows(trial, parameters, clock, tieBreak), ignored);
  std::erase_if(mistakes, [&](const Mistake* mistake) {
    try {
      const std::string sql =
          printQuery({.root = mistake->root(), .outputs = query.outputs}, {parameters, clock, tieBreak});
      const Tuples other = withNullsIn(trial.run(sql).rows, ignored);
      return mistake->reorders && verdict.outcome.ordered ? other == own : sorted(other) == sorted(own);
    } catch (const SqlError&) {
      return true;
    }
  });
  return mistakes;
}

}  // namespace rowcover
