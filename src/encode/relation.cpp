#include <utility>

#include "coverage/branches.h"
#include "encode/encoder.h"

namespace rowcover {
namespace {

using smt::number;
using smt::truth;

void sortSourcesLast(const Trace* trace, std::set<const Trace*>& seen, std::vector<const Trace*>& order) {
  if (trace == nullptr || !seen.insert(trace).second) return;
  for (const auto& source : trace->sources) sortSourcesLast(source.second.get(), seen, order);
  order.push_back(trace);
}

}  // namespace

Term Answers::any() const {
  return smt::anyOf(mapped(rows, [](const Row& row) { return row.present; }));
}

std::map<int, Term> Answers::marks() const {
  Trace all;
  for (const Row& row : rows) all.sources.emplace_back(row.present, row.trace);
  std::set<const Trace*> seen;
  std::vector<const Trace*> order;
  sortSourcesLast(&all, seen, order);
  std::map<const Trace*, Terms> reached{{&all, {truth(true)}}};
  std::map<int, Terms> ways;
  for (auto trace = order.rbegin(); trace != order.rend(); ++trace) {
    const Term counts = anyOf(reached[*trace]);
    for (const auto& [condition, source] : (*trace)->sources) reached[source.get()].push_back(counts & condition);
    for (const auto& [mark, holds] : (*trace)->marks) ways[mark].push_back(counts & holds);
  }
  std::map<int, Term> result;
  for (const auto& [mark, terms] : ways) result.emplace(mark, anyOf(terms));
  return result;
}

Values valuesOf(const Row& row) {
  return mapped(row.cells, [](const auto& cell) { return cell.second; });
}

Row chosenRow(const Rows& rows, const Terms& choices) {
  Row result = rows.back();
  auto trace = std::make_shared<Trace>();
  for (size_t i = rows.size(); i-- > 0;) {
    if (choices[i].isFalse()) continue;
    if (rows[i].trace) trace->sources.emplace_back(choices[i], rows[i].trace);
    result.present = ite(choices[i], rows[i].present, result.present);
    result.copies = ite(choices[i], rows[i].copies, result.copies);
    for (size_t k = 0; k < result.cells.size(); ++k)
      result.cells[k].second = choose(choices[i], rows[i].cells[k].second, result.cells[k].second);
  }
  result.trace = trace->sources.empty() ? nullptr : trace;
  return result;
}

Encoder::Encoder(Universe& universe, const std::vector<const Query*>& queries, const Shape& shape, bool exact)
    : ExpressionEncoder(universe), shape_(shape), exact_(exact) {
  checksOverflow_ = exact;
  for (const auto& [id, count] : slotCounts(universe.footprint(), shape)) {
    const Table& table = universe.schema().tables[id];
    slots_[id] = universe.seededSlots(table);
    approximate_ = approximate_ || slots_[id].size() < table.seeded.size() || table.hasTriggers || table.hasHeirs;
    for (const int column : universe.footprint().tables.at(id).live) {
      const Type& type = table.columns[column].type;
      const Hints& hints = universe.hints({id, column});
      approximate_ = approximate_ || (type.isDense() && hints.computed) ||
                     (type.kind == Kind::Other && !universe.schema().enums.contains(type.name) && !hints.isPlain());
    }
    for (int slot = 0; slot < count; ++slot) slots_[id].push_back(slot);
  }
  if (shape.copies > 0) copyable_ = copyableTables(queries, universe.footprint(), shape.spread);
}

void Encoder::keepSlots(const std::function<bool(const Table&, int)>& keep) {
  for (auto& [id, slots] : slots_)
    std::erase_if(slots, [&, id = id](int slot) { return !keep(universe_.schema().tables[id], slot); });
}

Answers Encoder::answers(const PlanPtr& root, const Exprs& outputs, bool traced) {
  if (traced) relations_.clear();
  traced_ = traced;
  Stage stage;
  Answers result{.rows = compacted(input(root, stage), stage.assumptions)};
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
  std::set<int> defined;
  std::set<int> read;
  const auto onPlan = [&](const PlanPtr& part) {
    defined.insert(part->columns.begin(), part->columns.end());
    for (const Aggregation& call : part->aggregations) defined.insert(call.column);
    if (part->op == Plan::Op::Recursive) defined.insert(part->id);
    if (part->op == Plan::Op::WorkTable) read.insert(part->id);
  };
  walk(plan, onPlan, [&](const ExprPtr& expr) {
    if (expr->op == Expr::Op::Column) read.insert(expr->id);
  });
  return correlated_[plan] = !std::ranges::includes(defined, read);
}

const Relation& Encoder::relation(const PlanPtr& plan, const Environment* outer, size_t width, Relation& storage) {
  const bool reusable = (outer == nullptr && workTables_.empty()) || !isCorrelated(plan);
  if (const auto found = relations_.find(plan); reusable && found != relations_.end()) return found->second;
  Stage stage{.outer = reusable ? nullptr : outer, .width = reusable ? 1 : width};
  storage.rows = rowsOf(plan, stage);
  storage.assumed = allOf(stage.assumptions);
  storage.seen = stage.seen;
  certainRows_ = std::max<size_t>(
      certainRows_, std::ranges::count_if(storage.rows, [](const Row& row) { return row.present.isTrue(); }));
  return reusable ? relations_[plan] = std::move(storage) : storage;
}

Rows Encoder::input(const PlanPtr& plan, Stage& stage, const Environment* outer, size_t width) {
  Relation storage;
  const Relation& result = relation(plan, outer == nullptr ? stage.outer : outer, stage.width * width, storage);
  const Term reached = outer == nullptr ? truth(true) : outer->row->present;
  stage.assumptions.push_back(implies(reached, result.assumed));
  if (traced_) stage.seen->sources.emplace_back(reached, result.seen);
  width_ = stage.width * std::max<size_t>(result.rows.size(), 1);
  return result.rows;
}

void Encoder::visit(Row& row, size_t position, Stage& stage, const std::function<void(const Site&)>& evaluate) {
  const Environment environment{&row, stage.outer, position};
  Trace own;
  const size_t width = width_;
  evaluate({&environment, row.present, &stage.assumptions, traced_ ? &own : nullptr});
  width_ = width;
  if (own.marks.empty() && own.sources.empty()) return;
  const auto kept = std::make_shared<const Trace>(std::move(own));
  stage.seen->sources.emplace_back(truth(true), kept);
  row.trace = std::make_shared<const Trace>(Trace{.sources = {{truth(true), row.trace}, {truth(true), kept}}});
}

void Encoder::addMark(Row& row, int leaf, Term holds, Stage& stage) const {
  if (!traced_ || leaf < 0) return;
  const Trace own{
      .marks = {{markOf(leaf, Truth::True), row.present & holds}, {markOf(leaf, Truth::False), row.present & !holds}}};
  append(stage.seen->marks, own.marks);
  row.trace = std::make_shared<const Trace>(Trace{own.marks, {{truth(true), row.trace}}});
}

Rows Encoder::rowsOf(const PlanPtr& plan, Stage& stage) {
  Rows rows;
  switch (plan->op) {
    case Plan::Op::Unit:
      return Rows(1);
    case Plan::Op::Scan:
      return scan(*plan, stage);
    case Plan::Op::Function:
      return function(*plan, stage);
    case Plan::Op::Filter:
      rows = input(plan->inputs[0], stage);
      for (size_t i = 0; i < rows.size(); ++i) {
        visit(rows[i], i, stage,
              [&](const Site& site) { rows[i].present = site.reached & value(plan->condition, site).isTrue(); });
      }
      return rows;
    case Plan::Op::Project:
      return project(*plan, stage);
    case Plan::Op::Join:
      return join(plan, stage);
    case Plan::Op::Aggregate:
      return aggregate(*plan, stage);
    case Plan::Op::Window:
      return window(*plan, stage);
    case Plan::Op::Sort:
      return sort(*plan, stage);
    case Plan::Op::Append:
      for (size_t i = 0; i < plan->inputs.size(); ++i) append(rows, arm(*plan, i, stage));
      return rows;
    case Plan::Op::Intersect:
    case Plan::Op::Except:
      return intersectOrExcept(*plan, stage);
    case Plan::Op::Recursive:
      return recursive(*plan, stage);
    case Plan::Op::WorkTable:
      rows = workTables_.at(plan->id);
      for (Row& row : rows) {
        for (size_t i = 0; i < row.cells.size(); ++i) row.cells[i].first = plan->columns[i];
      }
  }
  return rows;
}

Term Encoder::isCopied(const Table& table) {
  if (!copyable_.contains(table.id)) return truth(false);
  return universe_.internal(fmt::format("copied {} {} {}", table.id, shape_.copies, shape_.spread),
                            {.isBoolean = true});
}

// A relation always has a row, if only one that is never there, so that its layout is known.
Rows Encoder::scan(const Plan& plan, Stage& stage) {
  const Table& table = *plan.table;
  Rows rows;
  for (const int slot : slots(table).empty() ? std::vector{0} : slots(table)) {
    Row& row = rows.emplace_back(Row{slots(table).empty() ? truth(false) : universe_.present(table, slot)});
    if (slot == 0) row.copies = ite(isCopied(table), number(shape_.copies), number(1));
    for (size_t i = 0; i < plan.columns.size(); ++i) {
      if (!universe_.footprint().usedColumns.contains(plan.columns[i])) continue;
      row.cells.emplace_back(plan.columns[i], i == table.columns.size()
                                                  ? Value::of(number(slot))
                                                  : cell(table, slot, static_cast<int>(i), stage.assumptions));
    }
  }
  return rows;
}

Rows Encoder::project(const Plan& plan, Stage& stage) {
  Rows rows = input(plan.inputs[0], stage);
  for (size_t i = 0; i < rows.size(); ++i) {
    Row defined{rows[i].present};
    visit(rows[i], i, stage, [&](Site site) {
      for (const Definition& definition : plan.definitions) {
        site.shownOnly = isShownOnly(definition.column) && plan.targets.empty();
        defined.cells.emplace_back(definition.column, value(definition.expr, site));
      }
    });
    // A mistake may break a constraint: that is a difference, too.
    if (!plan.targets.empty() && traced_) admitWritten(plan, defined, stage);
    if (!plan.keepsInput) rows[i].cells.clear();
    append(rows[i].cells, defined.cells);
  }
  return rows;
}

Rows Encoder::compacted(Rows rows, Terms& assumptions) {
  const Row layout{truth(false), number(1), rows[0].cells};
  const size_t places = std::max(4, shape_.level() * 2) + (certainRows_ > 1 ? certainRows_ : 0) + (groupingSets_ - 1);
  if (rows.size() <= places + places / 2) return rows;
  std::erase_if(rows, [](const Row& row) { return row.present.isFalse(); });
  if (rows.size() <= places) return rows.empty() ? Rows{layout} : rows;
  approximate_ = true;
  // atLeast[n]: at least n of the rows so far are there.
  Terms atLeast(places + 2, truth(false));
  atLeast[0] = truth(true);
  std::vector<Terms> choices(places);
  for (const Row& row : rows) {
    for (size_t n = 0; n < places; ++n) choices[n].push_back(smt::allOf({row.present, atLeast[n], !atLeast[n + 1]}));
    for (size_t n = places + 1; n > 0; --n) atLeast[n] = atLeast[n] | (atLeast[n - 1] & row.present);
  }
  assumptions.push_back(!atLeast[places + 1]);
  Rows result;
  for (size_t n = 0; n < places; ++n) result.emplace_back(chosenRow(rows, choices[n])).present = atLeast[n + 1];
  return result;
}

Value Encoder::subquery(const Expr& expr, const Site& site) {
  Relation storage;
  ++subqueryDepth_;
  const Relation& inner = relation(expr.plan, site.environment, width_, storage);
  --subqueryDepth_;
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
