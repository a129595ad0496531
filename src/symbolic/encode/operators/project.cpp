#include "symbolic/encode/constraints.h"
#include "symbolic/encode/operators/operators.h"

// The operators that work row by row.
namespace rowcover {

Rows encodeFilter(const Plan& plan, Stage& stage) {
  Rows rows = stage.input(plan.inputs[0]);
  for (size_t i = 0; i < rows.size(); ++i) {
    stage.visit(rows[i], i, [&](const Site& site) {
      rows[i].present = site.reached & stage.encoder.value(plan.condition, site).isTrue();
    });
  }
  return rows;
}

Rows encodeProject(const Plan& plan, Stage& stage) {
  Rows rows = stage.input(plan.inputs[0]);
  for (size_t i = 0; i < rows.size(); ++i) {
    Row defined{rows[i].present};
    stage.visit(rows[i], i, [&](Site site) {
      for (const Definition& definition : plan.definitions) {
        site.shownOnly = stage.encoder.isShownOnly(definition.column) && plan.targets.empty();
        defined.cells.emplace_back(definition.column, stage.encoder.value(definition.expr, site));
      }
    });
    // A mutant may break a constraint: that is a difference, too.
    if (!plan.targets.empty() && stage.shared.traced) admitWritten(stage.encoder, plan, defined, stage.assumptions);
    if (!plan.keepsInput) rows[i].cells.clear();
    append(rows[i].cells, defined.cells);
  }
  return rows;
}

}  // namespace rowcover
