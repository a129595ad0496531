#include "symbolic/encode/sampled_call.h"

#include "sql/print.h"

// Functions that have no model: PostgreSQL evaluates them on candidates, and the solver gets the table.
namespace rowcover {
namespace {

using smt::number;
using smt::truth;

Term anyNull(const Values& args) {
  return smt::anyOf(mapped(args, [](const Value& arg) { return arg.null; }));
}

/// Thins the longest lists until the table is small enough. Returns whether it had to.
bool thin(std::vector<Numbers>& lists, const std::vector<bool>& bestFirst) {
  constexpr double kMostRows = 1000;
  for (bool thinned = false;; thinned = true) {
    double rows = 1;
    for (const Numbers& list : lists) rows *= static_cast<double>(list.size() + 1);
    const auto longest = std::ranges::max_element(lists, {}, &Numbers::size);
    if (rows <= kMostRows || longest->size() == 1) return thinned;
    const size_t victim = bestFirst[longest - lists.begin()]
                              ? longest->size() - 1
                              : stableHash(std::to_string(longest->size())) % longest->size();
    longest->erase(longest->begin() + static_cast<int>(victim));
  }
}

}  // namespace

void CallTemplate::add(const Expr& call) {
  form.back() += call.form[0];
  for (size_t i = 0; i < call.args.size(); ++i) {
    const ExprPtr& arg = call.args[i];
    if (arg->known) {
      form.back() += typedLiteral(arg->value, arg->type);
    } else if (arg->op == Expr::Op::Call && (arg->type.name == "record" || arg->name == "age")) {
      add(*arg);
    } else {
      holes.push_back(arg);
      form.emplace_back();
    }
    form.back() += call.form[i + 1];
  }
}

Value unknownValue(ExpressionEncoder& encoder, const std::string& name, const Values& args, const Type& type,
                   Term null) {
  encoder.noteApproximation();
  const Terms terms = mapped(args, [](const Value& arg) { return ite(arg.null, number(0), asNumber(arg.value)); });
  if (type.kind != Kind::Boolean)
    return {args.size() == 1 && type.isPooled() ? args[0].value * 1 : ExpressionEncoder::standIn(name, terms), null};
  return {encoder.universe().internal(name + joinMapped(terms, ",", [](Term term) { return std::to_string(term->id); }),
                                      {.isBoolean = true}),
          null};
}

std::optional<Value> tabulated(ExpressionEncoder& encoder, const Strings& form, const Exprs& exprs, const Values& args,
                               const Type& type, const Site& site) {
  constexpr size_t kMostArguments = 8;
  constexpr size_t kMostCombined = 200;
  if (args.size() > kMostArguments || type.name == "record") return {};
  std::vector<Numbers> lists;
  std::vector<bool> sampled;
  for (size_t i = 0; i < args.size(); ++i) {
    const Type& own = exprs[i]->type;
    const Numbers* values = smt::Arena::current().valuesOf(args[i].value);
    sampled.push_back(values == nullptr);
    if (own.isPooled() && (values == nullptr || (args.size() > 1 && values->size() > kMostCombined))) return {};
    lists.push_back(values == nullptr ? encoder.universe().samplesFor(exprs[i]) : *values);
    std::erase_if(lists.back(), [&](const Rational& code) { return !encoder.universe().codec().decode(own, code); });
    if (lists.back().empty() && !args[i].null.isTrue()) return {};
  }
  const bool confined = (!lists.empty() && thin(lists, sampled)) || contains(sampled, true);
  for (size_t i = 0; i < args.size(); ++i) {
    if (!args[i].null.isFalse()) lists[i].push_back(Universe::nullCode());
  }
  const Universe::Sampled& table =
      encoder.universe().sample({form, mapped(exprs, [](const ExprPtr& expr) { return expr->type; }), type}, lists);
  if (table.isDefined->entries.empty() && !table.total) return {};
  encoder.noteApproximation();
  const Terms keys = mapped(args, [&](const Value& arg) {
    return table.strict ? arg.value : ite(arg.null, number(Universe::nullCode()), asNumber(arg.value));
  });
  const Term skipped = table.strict ? anyNull(args) : truth(false);
  if (confined || !table.total) site.assume(skipped | smt::apply(table.isDefined, keys));
  return Value{smt::apply(table.value, keys), skipped | smt::apply(table.isNull, keys)};
}

Value sampledCall(ExpressionEncoder& encoder, const Expr& expr, const Site& site) {
  const CallTemplate call(expr);
  const Values args = encoder.values(call.holes, site);
  if (!expr.isVolatile && (!site.shownOnly || args.empty())) {
    if (const std::optional<Value> result = tabulated(encoder, call.form, call.holes, args, expr.type, site))
      return *result;
  }
  const bool keepsNulls =
      expr.name.starts_with("concat") || mentions(expr.name, "build") || isOneOf(expr.name, {"row", "array", "format"});
  return unknownValue(encoder, join(call.form, ""), args, expr.type, keepsNulls ? truth(false) : anyNull(args));
}

}  // namespace rowcover
