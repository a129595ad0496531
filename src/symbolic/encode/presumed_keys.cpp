#include "symbolic/encode/presumed_keys.h"

namespace rowcover {
namespace {

std::set<Origin> joinedColumns(const Query& query, const Lineage& lineage) {
  std::set<Origin> joined;
  walk(query.root, {}, [&](const ExprPtr& expr) {
    const auto isColumn = [](const ExprPtr& arg) { return arg->op == Expr::Op::Column; };
    if (!isComparison(*expr) || expr->name != "=" || !std::ranges::all_of(expr->args, isColumn)) return;
    for (const ExprPtr& arg : expr->args) joined.merge(lineage.originsOf(arg));
  });
  return joined;
}

}  // namespace

Term presumedKeysDiffer(const Query& query, Encoder& encoder) {
  Universe& universe = encoder.universe();
  Terms parts;
  for (const Origin origin : joinedColumns(query, universe.footprint().lineage)) {
    if (origin.table == Origin::kParameter || origin.column != 0) continue;
    const Table& table = universe.schema().tables[origin.table];
    const Column& first = table.columns[0];
    if (!table.uniques.empty() || table.isInForeignKey(0) || !first.notNull || !first.generatedSql.empty()) continue;
    parts.push_back(!encoder.slots().isCopied(table));
    const std::vector<int> slots = encoder.slots().of(table);
    for (const int later : slots) {
      for (const int earlier : slots) {
        if (earlier < 0 || earlier >= later) continue;
        parts.push_back(implies(universe.present(table, earlier) & universe.present(table, later),
                                !equal(universe.cell(table, earlier, 0).value, universe.cell(table, later, 0).value)));
      }
    }
  }
  return allOf(parts);
}

}  // namespace rowcover
