#include "engine/confirmation/checks.h"

namespace rowcover {
namespace {

/// Whether ORDER BY random() and a LIMIT pick some of the rows.
bool isCutByChance(const Query& query, Trial& trial, const Tuple& parameters, size_t rows) {
  if (!query.root->cutsRows()) return false;
  Printer printer({parameters}, usedColumns(query.root, query.outputs));
  return rows < trial.run("SELECT FROM " + printer.relation(query.root->inputs[0])).rows.size();
}

}  // namespace

Fault checkOrder(Runner& runner, Trial& trial, const Tuple& parameters, Verdict& verdict) {
  Outcome& outcome = verdict.outcome;
  const bool showsOrder = runner.query().isOrdered() && runner.query().returnsRows && outcome.rows.size() > 1;
  if (!runner.traits().hasOrder && !showsOrder) return {};
  const std::vector<int> ignored = runner.query().returnsRows ? outcome.unstable : std::vector<int>{};
  const Tuples up = withNullsIn(runner.reprintedRows(trial, parameters, {}, 1), ignored);
  const Tuples down = withNullsIn(runner.reprintedRows(trial, parameters, {}, -1), ignored);
  // Two numberings that are joined pair the same rows if both are turned round.
  const auto mixed = [&] {
    return withNullsIn(runner.reprintedRows(trial, parameters, {}, kAlternatingTieBreak), ignored);
  };
  if (sorted(up) != sorted(down) || (runner.traits().windows > 1 && sorted(up) != sorted(mixed())))
    return "a tie decides the result";
  const bool shuffles = std::ranges::any_of(runner.query().root->order, [&](const SortKey& key) {
    const Lineage& lineage = runner.traits().lineage;
    const auto isDrawnAtLoad = [&](Origin origin) {
      if (origin.table == Origin::kParameter) return false;
      const Column& column = runner.schema().tables[origin.table].columns[origin.column];
      return column.seededVaries && !column.type.isInstant() && runner.schema().tables[origin.table].seeded.size() > 1;
    };
    return lineage.carries(key.expr, [](const Expr& part) { return part.isVolatile; }) ||
           std::ranges::any_of(lineage.originsOf(key.expr), isDrawnAtLoad);
  });
  if (shuffles && isCutByChance(runner.query(), trial, parameters, outcome.rows.size()))
    return "chance decides the result";
  outcome.ordered = showsOrder && !shuffles && up == down && up == withNullsIn(outcome.rows, ignored);
  return {};
}

}  // namespace rowcover
