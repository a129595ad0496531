#include "encode/encoder.h"
#include "sql/print.h"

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

}  // namespace

Encoder::Member Encoder::member(const Aggregation& call, const Site& site, const Row& row) {
  Member result{call.filter ? value(call.filter, site).isTrue() : truth(true), row.copies};
  Site inner = site.under(result.included);
  inner.shownOnly = isShownOnly(call.column);
  result.args = values(call.args, inner);
  for (const SortKey& key : call.order) result.order.push_back(value(key.expr, site));
  return result;
}

Rows Encoder::aggregate(const Plan& plan, Stage& stage) {
  Rows rows = input(plan.inputs[0], stage);
  if (!plan.keys.empty() || std::ranges::any_of(plan.aggregations, [](const Aggregation& call) {
        return call.distinct || call.dependsOnOrder();
      })) {
    rows = compacted(std::move(rows), stage.assumptions);
  }
  std::vector<std::vector<Member>> members(plan.aggregations.size());
  for (size_t i = 0; i < rows.size(); ++i) {
    visit(rows[i], i, stage, [&](const Site& site) {
      for (size_t k = 0; k < members.size(); ++k) members[k].push_back(member(plan.aggregations[k], site, rows[i]));
    });
  }
  std::vector<std::vector<int>> sets = plan.groupingSets;
  if (sets.empty()) sets.emplace_back();
  for (int key = 0; plan.groupingSets.empty() && key < static_cast<int>(plan.keys.size()); ++key)
    sets[0].push_back(key);
  groupingSets_ = std::max(groupingSets_, sets.size());
  Rows result;
  for (const std::vector<int>& set : sets) append(result, groups(plan, set, rows, members, stage));
  return result;
}

// The first row of each group stands for it.
Rows Encoder::groups(const Plan& plan, const std::vector<int>& set, const Rows& rows,
                     const std::vector<std::vector<Member>>& members, Stage& stage) {
  const auto keyOf = [&](const Row& row, int key) {
    const Environment environment{&row, stage.outer};
    return value(plan.keys[key], {&environment, row.present, &stage.assumptions});
  };
  const std::vector<Values> keys =
      mapped(rows, [&](const Row& row) { return mapped(set, [&](int key) { return keyOf(row, key); }); });
  const bool oneGroup = set.empty() && !plan.isDistinct;
  const bool spreads = shape_.spread && !oneGroup;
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
      const Site site{nullptr, group.present, &stage.assumptions, nullptr, isShownOnly(call.column)};
      group.cells.emplace_back(call.column, call.name == "grouping" ? Value::of(groupingBits(call, plan, set))
                                                                    : fold(call, std::move(own), site));
    }
    auto trace = std::make_shared<Trace>();
    for (size_t i = first; traced_ && i < rows.size(); ++i) trace->sources.emplace_back(belongs[i], rows[i].trace);
    if (traced_) group.trace = trace;
    result.push_back(std::move(group));
  }
  return result;
}

Value Encoder::fold(const Aggregation& call, std::vector<Member> members, const Site& site) {
  const std::string& name = call.name;
  const bool skipsNulls = !call.args.empty() && !mentions(name, "array_agg") && !name.starts_with("json");
  for (size_t i = 0; i < members.size(); ++i) {
    Member& own = members[i];
    if (skipsNulls) own.included = own.included & !own.args[0].null;
    for (size_t j = 0; call.distinct && j < i; ++j)
      own.included = own.included & !(members[j].included & same(members[j].args, own.args));
  }
  const Term none = !smt::anyOf(mapped(members, [](const Member& own) { return own.included; }));
  const auto total = [&](const std::function<Term(const Member&)>& part) {
    return sum(mapped(members, [&](const Member& own) { return ite(own.included, part(own), number(0)); }));
  };
  const auto count = [&] { return total([](const Member& own) { return own.copies; }); };
  if (name == "count") return Value::of(count());
  if (isOneOf(name, {"sum", "avg"}) && !call.args[0]->type.isPooled()) {
    const Term all = total([&](const Member& own) { return multiply(own.args[0].value, own.copies, site); });
    return {name == "sum" ? all : divide(all, count(), site.under(!none)), none};
  }
  if (!isOneOf(name, {"min", "max", "bool_and", "bool_or", "every"})) return foldOpaque(call, members, site);
  Value best = Value::nullLike(members[0].args[0].value);
  for (const Member& own : members) {
    const Term value = own.args[0].value;
    const Term better = name == "max" || name == "bool_or" ? less(best.value, value) : less(value, best.value);
    best = {choose(own.included & (best.null | better), Value::of(value), best).value, best.null & !own.included};
  }
  return best;
}

Value Encoder::foldOpaque(const Aggregation& call, const std::vector<Member>& members, const Site& site) {
  constexpr size_t kMostTabulated = 4;
  const ExprPtr subject = call.withinGroup    ? call.order[0].expr
                          : call.args.empty() ? booleanConstant(true)
                                              : call.args[0];
  const auto subjectOf = [&](const Member& own) {
    return call.withinGroup ? own.order[0] : own.args.empty() ? Value::of(truth(true)) : own.args[0];
  };
  Terms parts;
  for (const Member& own : members) {
    Terms earlier;
    for (const Member& other : members) {
      if (&other == &own || !call.dependsOnOrder()) continue;
      earlier.push_back(other.included & precedes(other.order, own.order, call.order));
      if (!call.distinct)
        site.under(own.included & other.included).assume(same(own.args, other.args) | !same(own.order, other.order));
    }
    // The first in the order counts twice, so that a change of order shows.
    const Value value = subjectOf(own);
    const Term part = ite(value.null, number(1), standIn(call.name, {value.value}));
    parts.push_back(ite(own.included, ite(anyOf(earlier), part, part * 2), number(0)));
  }
  const Term none = !smt::anyOf(mapped(members, [](const Member& own) { return own.included; }));
  const size_t fixedFrom = call.withinGroup ? 0 : std::min<size_t>(1, call.args.size());
  const Exprs fixed(call.args.begin() + static_cast<int>(fixedFrom), call.args.end());
  if (universe_.footprint().decisiveColumns.contains(call.column) && members.size() <= kMostTabulated &&
      std::ranges::all_of(fixed, &Expr::known)) {
    Strings args = mapped(fixed, [](const ExprPtr& arg) { return typedLiteral(arg->value, arg->type); });
    if (!call.withinGroup) args.insert(args.begin(), "v");
    Strings form(members.size() + 1, ", ");
    form[0] = fmt::format("(SELECT {}({}{}) FROM unnest(ARRAY[", call.function, rowcover::join(args, ", "),
                          call.withinGroup ? ") WITHIN GROUP (ORDER BY v" : " ORDER BY v");
    form.back() = "]) v WHERE v IS NOT NULL)";
    const Values inputs = mapped(
        members, [&](const Member& own) { return Value{subjectOf(own).value, subjectOf(own).null | !own.included}; });
    if (const auto result = tabulated(form, Exprs(members.size(), subject), inputs, call.type, site)) return *result;
  }
  return unknownValue(call.name, {Value::of(sum(parts))}, call.type, none);
}

}  // namespace rowcover
