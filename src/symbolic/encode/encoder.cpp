#include "symbolic/encode/encoder.h"

#include <utility>

#include "symbolic/encode/operators/operators.h"
#include "symbolic/encode/sampled_call.h"

namespace rowcover {
namespace {

/// A column that is returned twice is taken to come from two aliases of its table.
std::vector<size_t> positionsInRowOf(const Exprs& outputs, const Lineage& lineage) {
  std::map<std::set<Origin>, size_t> aliases;
  std::map<std::pair<int, size_t>, size_t> byRow;
  return mapped(outputs, [&](const ExprPtr& output) {
    const std::set<Origin> origins = lineage.originsOf(output);
    return byRow[{origins.empty() ? Origin::kParameter : origins.begin()->table, aliases[origins]++}]++;
  });
}

}  // namespace

using smt::number;

Encoder::Encoder(Universe& universe, const std::vector<const Query*>& queries, const Shape& shape, bool exact)
    : ExpressionEncoder(universe), shape_(shape), slots_(universe, queries, shape), exact_(exact) {
  checksOverflow_ = exact;
}

Value Encoder::cell(const Table& table, int slot, int column, Terms& assumptions) {
  const auto& generated = universe_.footprint().tables.at(table.id).rules.generated;
  const auto formula = generated.find(column);
  if (slot < 0 || formula == generated.end()) return universe_.cell(table, slot, column);
  Row sources;
  for (const int source : formula->second.columns)
    sources.cells.emplace_back(constraintColumn(table, source), universe_.cell(table, slot, source));
  const Environment environment{&sources};
  return value(formula->second.test, {&environment, universe_.present(table, slot), &assumptions});
}

Answers Encoder::answers(const PlanPtr& root, const Exprs& outputs, bool traced) {
  if (traced) relations_.clear();
  shared_.traced = traced;
  Stage stage{*this, shared_};
  Answers result{.rows = stage.compacted(stage.input(root))};
  result.positionsInRow = positionsInRowOf(outputs, universe().footprint().lineage);
  if (root->op == Plan::Op::Sort) result.order = root->order;
  for (const Row& row : result.rows) {
    result.outputs.push_back(mapped(outputs, [&](const ExprPtr& output) { return *row.find(output->id); }));
    const Environment environment{&row};
    const Site site{&environment, row.present, &stage.assumptions};
    result.sortKeys.push_back(mapped(result.order, [&](const SortKey& key) { return value(key.expr, site); }));
  }
  result.assumed = allOf(stage.assumptions);
  return result;
}

bool Encoder::isCorrelated(const PlanPtr& plan) {
  if (const auto found = correlated_.find(plan); found != correlated_.end()) return found->second;
  return correlated_[plan] = !outerReferences(plan).empty();
}

const Relation& Encoder::relation(const PlanPtr& plan, const Environment* outer, size_t width, Relation& storage) {
  const bool reusable = (outer == nullptr && shared_.workTables.empty()) || !isCorrelated(plan);
  if (const auto found = relations_.find(plan); reusable && found != relations_.end()) return found->second;
  Stage stage{*this, shared_, reusable ? nullptr : outer, reusable ? 1 : width};
  storage.rows = encodeOperator(plan, stage);
  storage.assumed = allOf(stage.assumptions);
  storage.seen = stage.seen;
  shared_.certainRows = std::max<size_t>(
      shared_.certainRows, std::ranges::count_if(storage.rows, [](const Row& row) { return row.present.isTrue(); }));
  return reusable ? relations_[plan] = std::move(storage) : storage;
}

Value Encoder::opaque(const Expr& expr, const Site& site) { return sampledCall(*this, expr, site); }

Value Encoder::subquery(const Expr& expr, const Site& site) {
  Relation storage;
  ++shared_.subqueryDepth;
  const Relation& inner = relation(expr.plan, site.environment, shared_.width, storage);
  --shared_.subqueryDepth;
  site.assume(inner.assumed);
  if (site.trace != nullptr) site.trace->sources.emplace_back(site.reached, inner.seen);
  const Terms present = mapped(inner.rows, [](const Row& row) { return row.present; });
  if (expr.op == Expr::Op::Exists) return Value::of(anyOf(present));
  Values results;
  for (const Row& row : inner.rows) {
    const Environment environment{&row, site.environment, results.size()};
    results.push_back(
        value(expr.args[0], {&environment, site.reached & row.present, site.assumptions, site.trace, site.shownOnly}));
  }
  if (expr.op == Expr::Op::Scalar) {
    site.assume(atMost(present, 1));
    Value result = Value::nullLike(results[0].value);
    for (size_t i = 0; i < results.size(); ++i) {
      site.under(present[i]).assume(equal(inner.rows[i].copies, number(1)));
      result = choose(present[i], results[i], result);
    }
    return result;
  }
  Terms yes;
  Terms perhaps;
  for (size_t i = 0; i < results.size(); ++i) {
    yes.push_back(present[i] & results[i].isTrue());
    perhaps.push_back(present[i] & results[i].null);
  }
  return {anyOf(yes), anyOf(perhaps) & !anyOf(yes)};
}

}  // namespace rowcover
