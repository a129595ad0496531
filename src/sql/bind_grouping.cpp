#include "base/quote.h"
#include "sql/binder.h"
#include "sql/print.h"

namespace rowcover::binding {
namespace {

using Sets = std::vector<std::vector<int>>;

Sets crossProduct(const Sets& a, const Sets& b) {
  Sets product;
  for (const std::vector<int>& first : a) {
    for (const std::vector<int>& second : b) {
      product.push_back(first);
      for (const int key : second) addUnique(product.back(), key);
    }
  }
  return product;
}

/// Reads WindowDef.frame_options; the bits are those of PostgreSQL's parsenodes.h.
Frame frameOf(unsigned options) {
  const auto has = [&](unsigned bit) { return (options & bit) != 0; };
  Frame frame;
  frame.unit = has(0x4) ? Frame::Unit::Rows : has(0x8) ? Frame::Unit::Groups : Frame::Unit::Range;
  using Edge = Frame::Edge;
  frame.start = has(0x200)    ? Edge::Current
                : has(0x800)  ? Edge::Preceding
                : has(0x2000) ? Edge::Following
                              : Edge::Unbounded;
  frame.end = has(0x100)    ? Edge::Unbounded
              : has(0x1000) ? Edge::Preceding
              : has(0x4000) ? Edge::Following
                            : Edge::Current;
  frame.exclusion = has(0x8000) ? "CURRENT ROW" : has(0x10000) ? "GROUP" : has(0x20000) ? "TIES" : "";
  return frame;
}

/// Replaces each part of `expr` that is a computed grouping key by the key's column.
ExprPtr overKeys(const ExprPtr& expr, const std::map<std::string, ExprPtr>& computed) {
  if (computed.empty() || expr->args.empty() || expr->plan) return expr;
  if (const auto found = computed.find(printExpression(expr)); found != computed.end()) return found->second;
  Expr copy = *expr;
  for (ExprPtr& arg : copy.args) arg = overKeys(arg, computed);
  return make(std::move(copy));
}

}  // namespace

Sets Binder::groupingSets(Node node, Exprs& keys, const Fields& outputs, const Scope& scope) {
  const auto setsOf = [&](Node part) { return groupingSets(part, keys, outputs, scope); };
  Sets sets{{}};
  if (node.is("RowExpr")) {
    for (const Node& part : node.list("args")) sets = crossProduct(sets, setsOf(part));
    return sets;
  }
  if (!node.is("GroupingSet")) {
    const ExprPtr key = outputOrExpression(node, outputs, scope, true);
    const std::string text = printExpression(key);
    size_t position = 0;
    while (position < keys.size() && printExpression(keys[position]) != text) ++position;
    if (position == keys.size()) keys.push_back(key);
    return {{static_cast<int>(position)}};
  }
  const std::string kind = node.text("kind");
  if (kind == "GROUPING_SET_SETS") sets.clear();
  for (const Node& part : node.list("content")) {
    const Sets own = setsOf(part);
    append(sets, kind == "GROUPING_SET_SETS"
                     ? own
                     : crossProduct(kind == "GROUPING_SET_CUBE" ? sets : Sets{sets.back()}, own));
  }
  return sets;
}

PlanPtr Binder::group(Node node, const Relation& input, const Fields& outputs, const Scope& scope,
                      const std::vector<ExprPtr*>& above) {
  Plan plan{
      .op = Plan::Op::Aggregate, .inputs = {input.plan}, .aggregations = scope.block->aggregates, .text = "GROUP BY"};
  Sets sets{{}};
  for (const Node& item : node.list("group_clause"))
    sets = crossProduct(sets, groupingSets(item, plan.keys, outputs, scope));
  if (node.flag("group_distinct")) {
    for (std::vector<int>& set : sets) std::ranges::sort(set);
    std::ranges::sort(sets);
    sets.erase(std::unique(sets.begin(), sets.end()), sets.end());
  }

  Plan computing{.op = Plan::Op::Project, .inputs = {input.plan}, .keepsInput = true};
  std::map<std::string, ExprPtr> computed;
  for (ExprPtr& key : plan.keys) {
    if (key->op == Expr::Op::Column) continue;
    const ExprPtr value = key->type.isUnknown() ? coerce(key, Type::named("text")) : key;
    computing.columns.push_back(nextId_++);
    computing.definitions.push_back({computing.columns.back(), value});
    key = make(Expr{.op = Expr::Op::Column,
                    .type = value->type,
                    .id = computing.columns.back(),
                    .nullable = value->nullable,
                    .text = value->text});
    computed[printExpression(value)] = key;
  }
  if (!computed.empty()) plan.inputs = {finish(std::move(computing))};
  for (ExprPtr* expr : above) *expr = overKeys(*expr, computed);
  for (Aggregation& call : plan.aggregations) {
    if (call.name == "grouping")
      call.args = mapped(call.args, [&](const ExprPtr& arg) { return overKeys(arg, computed); });
  }

  // An input column that is still read depends on a grouped primary key, so it may as well be a key.
  Plan reader{.op = Plan::Op::Project, .keys = mapped(above, [](const ExprPtr* expr) { return *expr; })};
  std::set<int> read = usedColumns(make(std::move(reader)), {});
  for (const ExprPtr& key : plan.keys) read.erase(key->id);
  for (const auto& range : input.ranges) {
    for (const Field& field : range.second) {
      if (field.expr->op != Expr::Op::Column || read.erase(field.expr->id) == 0) continue;
      for (std::vector<int>& set : sets) set.push_back(static_cast<int>(plan.keys.size()));
      plan.keys.push_back(columnRef(field.expr->id, field.expr->type));
    }
  }
  if (sets.size() > 1) plan.groupingSets = sets;
  return finish(std::move(plan));
}

ExprPtr Binder::aggregateCall(Node node, const Scope& scope) {
  if (scope.block == nullptr) refuse(node, "an aggregate of an outer query");
  const Strings names = node.names("funcname");
  Aggregation call{.name = names.back(),
                   .function = joinMapped(names, ".", quoteIdentifier),
                   .args = expressions(node.list("args"), scope),
                   .distinct = node.flag("agg_distinct"),
                   .withinGroup = node.flag("agg_within_group"),
                   .text = textOf(node)};
  for (const Node& key : node.list("agg_order")) call.order.push_back(sortKey(key, expression(key["node"], scope)));
  if (node["agg_filter"]) call.filter = condition(node["agg_filter"], scope);
  if (node["over"]) window(node["over"], scope, call);

  std::string sample =
      call.function + "(" + (node.flag("agg_star") ? "*" : joinMapped(call.args, ", ", Oracle::placeholder)) + ")";
  if (call.withinGroup) {
    sample += " WITHIN GROUP (ORDER BY " +
              joinMapped(call.order, ", ", [](const SortKey& key) { return Oracle::placeholder(key.expr); }) + ")";
  }
  call.type = context_.oracle.typeOf(sample + (node["over"] ? " OVER ()" : ""));
  if (isOneOf(call.name, {"lag", "lead"}) && call.args.size() == 3) call.args[2] = coerce(call.args[2], call.type);

  // The same call twice is one column, so that DISTINCT and ORDER BY see it as the same.
  std::vector<Aggregation>& calls = node["over"] ? scope.block->windows : scope.block->aggregates;
  auto same = std::ranges::find_if(calls, [&](const Aggregation& other) {
    return other.text == call.text && !call.text.empty() && !call.text.ends_with("...");
  });
  if (same == calls.end()) {
    call.column = nextId_++;
    same = calls.insert(same, call);
  }
  const bool alwaysHasValue = isOneOf(call.name, {"count", "row_number", "rank", "dense_rank", "ntile"});
  return columnRef(same->column, call.type, !alwaysHasValue);
}

void Binder::window(Node definition, const Scope& scope, Aggregation& call) {
  const auto named = [&](const std::string& name) {
    return *std::ranges::find_if(scope.block->namedWindows, [&](Node other) { return other.text("name") == name; });
  };
  if (!definition.text("name").empty()) definition = named(definition.text("name"));
  if (!definition.text("refname").empty()) window(named(definition.text("refname")), scope, call);
  append(call.partition, expressions(definition.list("partition_clause"), scope));
  for (const Node& key : definition.list("order_clause"))
    call.windowOrder.push_back(sortKey(key, expression(key["node"], scope)));
  call.frame = frameOf(definition.number("frame_options"));
  if (definition["start_offset"]) call.frame.startOffset = expression(definition["start_offset"], scope);
  if (definition["end_offset"]) call.frame.endOffset = expression(definition["end_offset"], scope);
}

ExprPtr Binder::groupingCall(Node node, const Scope& scope) {
  const Aggregation call{.column = nextId_++,
                         .type = Type::named("integer"),
                         .name = "grouping",
                         .args = expressions(node.list("args"), scope)};
  scope.block->aggregates.push_back(call);
  return columnRef(call.column, call.type, false);
}

}  // namespace rowcover::binding
