#include "symbolic/encode/operators/operators.h"

namespace rowcover {

using smt::number;
using smt::truth;

// A relation always has a row, if only one that is never there, so that its layout is known.
Rows encodeScan(const Plan& plan, Stage& stage) {
  const Table& table = *plan.table;
  const std::vector<int>& slots = stage.encoder.slots().of(table);
  Rows rows;
  for (const int slot : slots.empty() ? std::vector{0} : slots) {
    Row& row = rows.emplace_back(Row{slots.empty() ? truth(false) : stage.encoder.universe().present(table, slot)});
    if (slot == 0)
      row.copies = ite(stage.encoder.slots().isCopied(table), number(stage.encoder.shape().copies), number(1));
    for (size_t i = 0; i < plan.columns.size(); ++i) {
      if (!stage.encoder.universe().footprint().usedColumns.contains(plan.columns[i])) continue;
      row.cells.emplace_back(plan.columns[i],
                             i == table.columns.size()
                                 ? Value::of(number(slot))
                                 : stage.encoder.cell(table, slot, static_cast<int>(i), stage.assumptions));
    }
  }
  return rows;
}

}  // namespace rowcover
