#include <map>

#include "model/mutants/list.h"
#include "sql/bind.h"

// Other groups, or another aggregate or window function over them.
namespace rowcover {
namespace {

const std::multimap<std::string, std::string> kConfusedAggregates = {
    {"min", "max"},         {"max", "min"},          {"sum", "max"},          {"avg", "max"},
    {"avg", "sum"},         {"bool_and", "bool_or"}, {"bool_or", "bool_and"}, {"rank", "row_number"},
    {"rank", "dense_rank"}, {"dense_rank", "rank"},  {"lag", "lead"},         {"lead", "lag"}};

void grouping(const PlanPtr& plan, MutantList& list) {
  if (plan->isDistinct) {
    list.add(plan, plan->inputs[0], fmt::format("guards against losing {}, with a repeated row", plan->text));
    return;
  }
  for (size_t i = 0; i < plan->keys.size() && plan->groupingSets.empty(); ++i) {
    const ExprPtr key = plan->keys[i];
    const bool hasMinimum = key->type.kind != Kind::Other && key->type.kind != Kind::Boolean;
    if (key->text.empty() || !hasMinimum) continue;
    list.change(
            plan,
            fmt::format("guards against losing the group key {}, with two groups that differ only in it", key->text),
            [&](Plan& copy) {
              copy.keys.erase(copy.keys.begin() + static_cast<int>(i));
              copy.aggregations.push_back(
                  {.column = key->id, .type = key->type, .name = "min", .function = "min", .args = {key}});
            })
        .needsAnswer = true;
  }
}

void aggregation(const PlanPtr& plan, size_t index, MutantList& list) {
  const Aggregation& call = plan->aggregations[index];
  if (call.text.empty()) return;
  const auto edit = [&](const std::string& purpose, const std::function<void(Aggregation&)>& apply) {
    list.change(plan, purpose, [&](Plan& copy) { apply(copy.aggregations[index]); }).needsAnswer = plan->keys.empty();
  };
  for (auto [other, end] = kConfusedAggregates.equal_range(call.name); other != end; ++other) {
    const std::string name = other->second;
    edit(fmt::format("guards against {}() in place of {}", name, call.text),
         [&](Aggregation& copy) { copy.name = copy.function = name; });
  }
  const bool grouped = plan->op == Plan::Op::Aggregate;
  if (grouped && !call.args.empty() &&
      (call.distinct || call.dependsOnOrder() || isOneOf(call.name, {"count", "sum", "avg"}))) {
    edit(fmt::format("guards against a lost or extra DISTINCT in {}, with a repeated value", call.text),
         [](Aggregation& copy) {
           copy.distinct = !copy.distinct;
           copy.order.clear();
         });
  }
  if (call.name == "count" && !call.args.empty() && !call.distinct && call.args[0]->nullable) {
    edit(fmt::format("guards against count(*) in place of {}, with a NULL to skip", call.text),
         [](Aggregation& copy) { copy.args.clear(); });
  }
  if (call.name == "count" && call.args.empty()) {
    edit(fmt::format("guards against a wrong count, with several rows for {}", call.text), [&](Aggregation& copy) {
      // Either is 1 for any rows. The maximum would also differ for none, but a window can't count distinct values.
      copy.distinct = plan->op == Plan::Op::Aggregate;
      if (!copy.distinct) copy.name = copy.function = "max";
      copy.args = {constant("1", Type::named("bigint"))};
    });
  }
  if (!call.partition.empty())
    edit(fmt::format("guards against losing PARTITION BY, with several partitions for {}", call.text),
         [](Aggregation& copy) { copy.partition.clear(); });
  for (const auto keys : {&Aggregation::order, &Aggregation::windowOrder}) {
    for (size_t i = 0; i < (call.*keys).size(); ++i) {
      edit(fmt::format("guards against the opposite order of {} in {}", (call.*keys)[i].text, call.text),
           [&](Aggregation& copy) { (copy.*keys)[i].reverse(); });
    }
  }
}

/// HAVING shares a call with the select list, but a mutant in it leaves that one as it is.
void having(const PlanPtr& filter, const Aggregation& call, MutantList& list) {
  const auto isCall = [&](const Expr& part) { return part.op == Expr::Op::Column && part.id == call.column; };
  if (call.text.empty() || !anyPart(filter->condition, isCall)) return;
  for (auto [other, end] = kConfusedAggregates.equal_range(call.name); other != end; ++other) {
    Plan grouped = *filter->inputs[0];
    Aggregation& added = grouped.aggregations.emplace_back(call);
    added.name = added.function = other->second;
    added.column = kColumnOfMutatedAggregate;
    Plan changed = *rewrite(
        filter, {}, [&](const ExprPtr& expr) { return isCall(*expr) ? columnRef(added.column, expr->type) : nullptr; });
    changed.inputs = {make(std::move(grouped))};
    list.add(filter, make(std::move(changed)),
             fmt::format("guards against {}() in place of {}", other->second, call.text));
  }
}

}  // namespace

void addAggregateMutants(const PlanPtr& plan, MutantList& list) {
  if (plan->op == Plan::Op::Filter && plan->inputs[0]->op == Plan::Op::Aggregate) {
    for (const Aggregation& call : plan->inputs[0]->aggregations) having(plan, call, list);
  }
  for (size_t i = 0; i < plan->aggregations.size(); ++i) aggregation(plan, i, list);
  if (plan->op == Plan::Op::Aggregate && !plan->text.empty()) grouping(plan, list);
}

}  // namespace rowcover
