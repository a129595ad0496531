#include "symbolic/encode/operators/operators.h"

namespace rowcover {
namespace {

using smt::number;
using smt::truth;

/// For each of the first `count` rows: it is there, and equal to `row`.
Terms equalsAmong(const Rows& rows, size_t count, const Row& row) {
  Terms found;
  for (size_t i = 0; i < count; ++i) found.push_back(rows[i].present & same(valuesOf(rows[i]), valuesOf(row)));
  return found;
}

Rows arm(const Plan& plan, size_t index, Stage& stage) {
  Rows rows = stage.input(plan.inputs[index]);
  for (Row& row : rows) {
    for (size_t i = 0; i < plan.columns.size(); ++i) row.cells[i].first = plan.columns[i];
    stage.addMark(row, index < plan.leaves.size() ? plan.leaves[index] : -1, truth(true));
  }
  return rows;
}

}  // namespace

Rows encodeIntersectOrExcept(const Plan& plan, Stage& stage) {
  const Rows left = stage.compacted(arm(plan, 0, stage));
  Stage second = stage.sibling();
  const Rows right = stage.compacted(arm(plan, 1, second));
  append(stage.assumptions, second.assumptions);
  stage.seen->sources.emplace_back(truth(true), second.seen);
  const bool except = plan.op == Plan::Op::Except;
  Rows rows = left;
  for (size_t i = 0; i < rows.size(); ++i) {
    const Terms earlier = equalsAmong(left, i, left[i]);
    const Terms others = equalsAmong(right, right.size(), left[i]);
    if (plan.keepsDuplicates) {
      const Term paired = less(sum(earlier), sum(others));
      rows[i].present = rows[i].present & (except ? !paired : paired);
    } else {
      rows[i].present = smt::allOf({rows[i].present, !anyOf(earlier), except ? !anyOf(others) : anyOf(others)});
      rows[i].copies = number(1);
    }
    if (!stage.shared.traced) continue;
    Trace trace;
    const Terms alike = equalsAmong(left, left.size(), left[i]);
    for (size_t j = 0; j < left.size(); ++j) trace.sources.emplace_back(alike[j], left[j].trace);
    for (size_t j = 0; j < right.size() && !except; ++j) trace.sources.emplace_back(others[j], right[j].trace);
    if (except) trace.sources.emplace_back(truth(true), second.seen);
    rows[i].trace = std::make_shared<const Trace>(std::move(trace));
  }
  return rows;
}

Rows encodeRecursive(const Plan& plan, Stage& stage) {
  constexpr int kDeepestCertain = 400;
  const int depth = stage.encoder.shape().level() + 1;
  stage.encoder.noteApproximation();
  Rows all;
  Rows latest = arm(plan, 0, stage);
  for (int round = 0;; ++round) {
    // Each row is compared with all earlier ones.
    constexpr size_t kMostRowsOfRound = 64;
    if (latest.size() > kMostRowsOfRound) latest = stage.compacted(std::move(latest));
    for (Row& row : latest) {
      if (!plan.keepsDuplicates) row.present = row.present & !anyOf(equalsAmong(all, all.size(), row));
      all.push_back(row);
    }
    const Term goesOn = smt::anyOf(mapped(latest, [](const Row& row) { return row.present; }));
    // Rounds that are certain, as a counter's are, don't use up the depth.
    if (goesOn.isFalse() || round >= (goesOn.isTrue() ? kDeepestCertain : depth)) {
      stage.assumptions.push_back(!goesOn);
      all.resize(std::max<size_t>(all.size() - latest.size(), 1));
      break;
    }
    stage.shared.workTables[plan.id] = stage.compacted(std::move(latest));
    latest = arm(plan, 1, stage);
  }
  stage.shared.workTables.erase(plan.id);
  return all;
}

Rows encodeAppend(const Plan& plan, Stage& stage) {
  Rows rows;
  for (size_t i = 0; i < plan.inputs.size(); ++i) append(rows, arm(plan, i, stage));
  return rows;
}

Rows encodeWorkTable(const Plan& plan, Stage& stage) {
  Rows rows = stage.shared.workTables.at(plan.id);
  for (Row& row : rows) {
    for (size_t i = 0; i < row.cells.size(); ++i) row.cells[i].first = plan.columns[i];
  }
  return rows;
}

}  // namespace rowcover
