#include "symbolic/encode/operators/operators.h"

namespace rowcover {
namespace {

using smt::number;
using smt::truth;

/// Ties fall to the earlier row; the callers rule out those that would show.
Term comesFirst(const std::vector<Values>& keys, size_t a, size_t b, const std::vector<SortKey>& order) {
  return a < b ? !precedes(keys[b], keys[a], order) : a > b ? precedes(keys[a], keys[b], order) : truth(false);
}

Term smaller(Term a, Term b) { return ite(less(a, b), a, b); }

void cut(const Plan& plan, Rows& rows, const std::vector<Values>& keys, Stage& stage) {
  const Site site{stage.outer, truth(true), &stage.assumptions};
  const Value limit = plan.limit ? stage.encoder.value(plan.limit, site) : Value::nullLike(number(0));
  const Value given = plan.offset ? stage.encoder.value(plan.offset, site) : Value::of(number(0));
  const Term offset = ite(given.null, number(0), given.value);
  site.assume(atMost(number(0), offset) & (limit.null | atMost(number(limit.value.isConstant() ? 0 : 1), limit.value)));
  const Rational mostRows = static_cast<Wide>(rows.size()) * std::max(stage.encoder.shape().copies, 1);
  if (!plan.offset && limit.value.isConstant() && limit.value->value >= mostRows) return;

  const Rows before = rows;
  for (size_t i = 0; i < rows.size(); ++i) {
    Terms ahead;
    for (size_t j = 0; j < rows.size(); ++j) {
      const Term first = plan.withTies ? precedes(keys[j], keys[i], plan.order) : comesFirst(keys, j, i, plan.order);
      ahead.push_back(ite(before[j].present & first, before[j].copies, number(0)));
    }
    const Term start = sum(ahead);
    const Term end = start + before[i].copies;
    rows[i].present = smt::allOf({before[i].present, less(offset, end),
                                  limit.null | (less(start, offset + limit.value) & less(number(0), limit.value))});
    if (before[i].copies.isConstant()) continue;
    rows[i].copies = ite(limit.null, end, smaller(end, offset + limit.value)) - ite(less(start, offset), offset, start);
  }
  for (size_t i = 0; i < rows.size() && !plan.withTies; ++i) {
    for (size_t j = 0; j < i; ++j) {
      const Term splitTie = smt::allOf(
          {before[i].present, before[j].present, !equal(rows[i].present, rows[j].present), same(keys[i], keys[j])});
      site.assume(implies(splitTie, same(valuesOf(rows[i]), valuesOf(rows[j]))));
    }
  }
}

}  // namespace

Rows encodeSort(const Plan& plan, Stage& stage) {
  Rows rows = stage.input(plan.inputs[0]);
  if (!plan.cutsRows()) return rows;
  rows = stage.compacted(std::move(rows));
  std::vector<Values> keys;
  std::vector<Values> groups;
  for (size_t i = 0; i < rows.size(); ++i) {
    stage.visit(rows[i], i, [&](const Site& site) {
      keys.push_back(mapped(plan.order, [&](const SortKey& key) { return stage.encoder.value(key.expr, site); }));
      groups.push_back(stage.encoder.values(plan.distinctOn, site));
    });
  }
  const Rows before = rows;
  for (size_t i = 0; i < rows.size() && !plan.distinctOn.empty(); ++i) {
    Terms rivals;
    for (size_t j = 0; j < rows.size(); ++j) {
      rivals.push_back(smt::allOf({before[j].present, same(groups[i], groups[j]), comesFirst(keys, j, i, plan.order)}));
      if (j > i) continue;
      const Term tie =
          smt::allOf({rows[j].present, before[i].present, same(groups[i], groups[j]), same(keys[i], keys[j])});
      stage.assumptions.push_back(implies(tie, same(valuesOf(rows[i]), valuesOf(rows[j]))));
    }
    rows[i].present = rows[i].present & !anyOf(rivals);
    if (!stage.encoder.shape().spread) rows[i].copies = number(1);
  }
  if (plan.limit || plan.offset) cut(plan, rows, keys, stage);
  return rows;
}

}  // namespace rowcover
