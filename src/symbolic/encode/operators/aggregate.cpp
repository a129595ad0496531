#include "symbolic/encode/operators/fold.h"
#include "symbolic/encode/operators/operators.h"

namespace rowcover {
namespace {

using smt::number;
using smt::truth;

Term groupingBits(const Aggregation& call, const Plan& plan, const std::vector<int>& set) {
  int bits = 0;
  for (const ExprPtr& arg : call.args) {
    bits = 2 * bits + (std::ranges::any_of(set, [&](int key) { return plan.keys[key]->id == arg->id; }) ? 0 : 1);
  }
  return number(bits);
}

// The first row of each group stands for it.
Rows groups(const Plan& plan, const std::vector<int>& set, const Rows& rows,
            const std::vector<std::vector<Member>>& members, Stage& stage) {
  const auto keyOf = [&](const Row& row, int key) {
    const Environment environment{&row, stage.outer};
    return stage.encoder.value(plan.keys[key], {&environment, row.present, &stage.assumptions});
  };
  const std::vector<Values> keys =
      mapped(rows, [&](const Row& row) { return mapped(set, [&](int key) { return keyOf(row, key); }); });
  const bool oneGroup = set.empty() && !plan.isDistinct;
  const bool spreads = stage.encoder.shape().spread && !oneGroup;
  Rows result;
  for (size_t first = 0; first < (oneGroup ? 1 : rows.size()); ++first) {
    Terms belongs;
    for (size_t i = 0; i < rows.size(); ++i) belongs.push_back(rows[i].present & same(keys[first], keys[i]));
    Row group{oneGroup
                  ? truth(true)
                  : rows[first].present & !smt::anyOf({belongs.begin(), belongs.begin() + static_cast<int>(first)})};
    if (spreads) group.copies = rows[first].copies;
    for (int key = 0; key < static_cast<int>(plan.keys.size()); ++key) {
      const Value value = keyOf(rows[first], key);
      group.cells.emplace_back(plan.keys[key]->id, contains(set, key) ? value : Value::nullLike(value.value));
    }
    for (size_t k = 0; k < members.size(); ++k) {
      const Aggregation& call = plan.aggregations[k];
      std::vector<Member> own(members[k].begin() + static_cast<int>(first), members[k].end());
      for (size_t i = 0; i < own.size(); ++i) {
        own[i].included = own[i].included & belongs[first + i];
        if (spreads) own[i].copies = number(1);
      }
      const Site site{nullptr, group.present, &stage.assumptions, nullptr, stage.encoder.isShownOnly(call.column)};
      group.cells.emplace_back(call.column, call.name == "grouping" ? Value::of(groupingBits(call, plan, set))
                                                                    : fold(stage.encoder, call, std::move(own), site));
    }
    auto trace = std::make_shared<Trace>();
    for (size_t i = first; stage.shared.traced && i < rows.size(); ++i)
      trace->sources.emplace_back(belongs[i], rows[i].trace);
    if (stage.shared.traced) group.trace = trace;
    result.push_back(std::move(group));
  }
  return result;
}

}  // namespace

Rows encodeAggregate(const Plan& plan, Stage& stage) {
  Rows rows = stage.input(plan.inputs[0]);
  if (!plan.keys.empty() || std::ranges::any_of(plan.aggregations, [](const Aggregation& call) {
        return call.distinct || call.dependsOnOrder();
      })) {
    rows = stage.compacted(std::move(rows));
  }
  std::vector<std::vector<Member>> members(plan.aggregations.size());
  for (size_t i = 0; i < rows.size(); ++i) {
    stage.visit(rows[i], i, [&](const Site& site) {
      for (size_t k = 0; k < members.size(); ++k)
        members[k].push_back(memberOf(stage.encoder, plan.aggregations[k], site, rows[i]));
    });
  }
  std::vector<std::vector<int>> sets = plan.groupingSets;
  if (sets.empty()) sets.emplace_back();
  for (int key = 0; plan.groupingSets.empty() && key < static_cast<int>(plan.keys.size()); ++key)
    sets[0].push_back(key);
  stage.shared.groupingSets = std::max(stage.shared.groupingSets, sets.size());
  Rows result;
  for (const std::vector<int>& set : sets) append(result, groups(plan, set, rows, members, stage));
  return result;
}

}  // namespace rowcover
