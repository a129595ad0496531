#include "symbolic/encode/operators/fold.h"

#include "sql/print.h"
#include "symbolic/encode/rows.h"
#include "symbolic/encode/sampled_call.h"

namespace rowcover {
namespace {

using smt::number;
using smt::truth;

Value foldSampled(Encoder& encoder, const Aggregation& call, const std::vector<Member>& members, const Site& site) {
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
    const Term part = ite(value.null, number(1), ExpressionEncoder::standIn(call.name, {value.value}));
    parts.push_back(ite(own.included, ite(anyOf(earlier), part, part * 2), number(0)));
  }
  const Term none = !smt::anyOf(mapped(members, [](const Member& own) { return own.included; }));
  const size_t fixedFrom = call.withinGroup ? 0 : std::min<size_t>(1, call.args.size());
  const Exprs fixed(call.args.begin() + static_cast<int>(fixedFrom), call.args.end());
  if (encoder.universe().footprint().decisiveColumns.contains(call.column) && members.size() <= kMostTabulated &&
      std::ranges::all_of(fixed, &Expr::known)) {
    Strings args = mapped(fixed, [](const ExprPtr& arg) { return typedLiteral(arg->value, arg->type); });
    if (!call.withinGroup) args.insert(args.begin(), "v");
    Strings form(members.size() + 1, ", ");
    form[0] = fmt::format("(SELECT {}({}{}) FROM unnest(ARRAY[", call.function, join(args, ", "),
                          call.withinGroup ? ") WITHIN GROUP (ORDER BY v" : " ORDER BY v");
    form.back() = "]) v WHERE v IS NOT NULL)";
    const Values inputs = mapped(
        members, [&](const Member& own) { return Value{subjectOf(own).value, subjectOf(own).null | !own.included}; });
    if (const auto result = tabulated(encoder, form, Exprs(members.size(), subject), inputs, call.type, site))
      return *result;
  }
  return unknownValue(encoder, call.name, {Value::of(sum(parts))}, call.type, none);
}

}  // namespace

Member memberOf(Encoder& encoder, const Aggregation& call, const Site& site, const Row& row) {
  Member result{call.filter ? encoder.value(call.filter, site).isTrue() : truth(true), row.copies};
  Site inner = site.under(result.included);
  inner.shownOnly = encoder.isShownOnly(call.column);
  result.args = encoder.values(call.args, inner);
  for (const SortKey& key : call.order) result.order.push_back(encoder.value(key.expr, site));
  return result;
}

Value fold(Encoder& encoder, const Aggregation& call, std::vector<Member> members, const Site& site) {
  const std::string& name = call.name;
  const bool skipsNulls = !call.args.empty() && !mentions(name, "array_agg") && !name.starts_with("json");
  for (size_t i = 0; i < members.size(); ++i) {
    Member& own = members[i];
    if (skipsNulls) own.included = own.included & !own.args[0].null;
    for (size_t j = 0; call.distinct && j < i; ++j)
      own.included = own.included & !(members[j].included & same(members[j].args, own.args));
  }
  const Term none = !smt::anyOf(mapped(members, [](const Member& own) { return own.included; }));
  Terms inputs;
  for (const Member& own : members) {
    inputs.push_back(own.included);
    if (!own.args.empty()) inputs.push_back(own.args[0].value);
  }
  if (const std::optional<Value> value = encoder.unmodelled(call, inputs, none)) return *value;
  // A NULL key is an error.
  for (const Member& own : mentions(name, "object_agg") ? members : std::vector<Member>{})
    site.under(own.included).assume(!own.args[0].null);
  const auto total = [&](const std::function<Term(const Member&)>& part) {
    return sum(mapped(members, [&](const Member& own) { return ite(own.included, part(own), number(0)); }));
  };
  const auto count = [&] { return total([](const Member& own) { return own.copies; }); };
  if (name == "count") return Value::of(count());
  if (isOneOf(name, {"sum", "avg"}) && !call.args[0]->type.isPooled()) {
    const Term all = total([&](const Member& own) { return encoder.multiply(own.args[0].value, own.copies, site); });
    return {name == "sum" ? all : encoder.divide(all, count(), site.under(!none)), none};
  }
  if (!isOneOf(name, {"min", "max", "bool_and", "bool_or", "every"})) return foldSampled(encoder, call, members, site);
  Value best = Value::nullLike(members[0].args[0].value);
  for (const Member& own : members) {
    const Term value = own.args[0].value;
    const Term better = name == "max" || name == "bool_or" ? less(best.value, value) : less(value, best.value);
    best = {choose(own.included & (best.null | better), Value::of(value), best).value, best.null & !own.included};
  }
  return best;
}

}  // namespace rowcover
