#include "base/calendar.h"
#include "symbolic/encode/expression.h"

// The part of ExpressionEncoder that models numbers and times.
namespace rowcover {
namespace {

using smt::number;

const Numbers* fewValues(Term term) {
  constexpr size_t kFew = 48;
  const Numbers* values = smt::Arena::current().valuesOf(term);
  return values != nullptr && values->size() <= kFew ? values : nullptr;
}

Term isAmong(Term term, const Numbers& values) {
  return smt::anyOf(mapped(values, [&](const Rational& value) { return equal(term, number(value)); }));
}

Term byCases(Term selector, const Numbers& values, Term otherwise, const std::function<Term(const Rational&)>& result) {
  for (const Rational& value : values)
    otherwise = otherwise.exists() ? ite(equal(selector, number(value)), result(value), otherwise) : result(value);
  return otherwise;
}

Term symmetric(Term value, const std::function<Term(Term)>& ofMagnitude) {
  return ite(less(value, number(0)), ofMagnitude(value * -1) * -1, ofMagnitude(value));
}

/// Whether every value of the term is a multiple of `step`.
bool isMultiple(Term term, const Rational& step, std::set<std::pair<uint32_t, Rational>>& checked) {
  if (!checked.emplace(term->id, step).second) return true;
  const auto divides = [&](const Rational& value) { return (value / step).isInteger(); };
  const auto holdsOf = [&](Term arg) { return isMultiple(arg, step, checked); };
  switch (term->op) {
    case smt::Op::Constant:
      return divides(term->value);
    case smt::Op::Variable:
      return term->variable->choices.empty() ? term->variable->step != 0 && divides(term->variable->step)
                                             : std::ranges::all_of(term->variable->choices, divides);
    case smt::Op::Ite:
      return holdsOf(term->args[1]) && holdsOf(term->args[2]);
    case smt::Op::Add:
      return std::ranges::all_of(term->args, holdsOf);
    case smt::Op::Scale:
      return isMultiple(term->args[0], step / term->value, checked);
    default:
      return term->op == smt::Op::Floor && divides(1);
  }
}

/// Rounding is among the hardest things for the solver, and most casts don't need any.
bool needsRounding(Term value, const Rational& step) {
  std::set<std::pair<uint32_t, Rational>> checked;
  return !isMultiple(value, step, checked);
}

Term truncated(Term value, const Rational& step = 1) {
  if (!needsRounding(value, step)) return value;
  return symmetric(value, [&](Term magnitude) { return floor(magnitude * (1 / step)) * step; });
}

Term rounded(Term value, const Rational& step) {
  if (!needsRounding(value, step)) return value;
  return symmetric(value, [&](Term magnitude) { return floor(magnitude * (1 / step) + number({1, 2})) * step; });
}

bool isLinear(const Type& type) { return type.isNumber() || type.isInstant() || type.kind == Kind::Interval; }

/// Months differ in length, so an interval with months is no number of seconds.
bool hasMonths(const ExprPtr& expr) {
  return anyPart(expr, [](const Expr& part) {
    return part.type.kind == Kind::Interval && (part.name == "age" || mentions(part.value.value_or(""), "mon") ||
                                                mentions(part.value.value_or(""), "year"));
  });
}

}  // namespace

Term ExpressionEncoder::standIn(const std::string& name, const Terms& args) {
  Terms parts{number(static_cast<Wide>(stableHash(name) % 89 + 11))};
  for (const Term arg : args) parts.push_back(arg * static_cast<Wide>(2 * parts.size() + 1));
  return sum(parts);
}

Term ExpressionEncoder::multiply(Term a, Term b, const Site& site) {
  if (a.isConstant() || (fewValues(b) == nullptr && fewValues(a) != nullptr)) std::swap(a, b);
  const auto times = [](Term factor) { return [factor](const Rational& value) { return factor * value; }; };
  if (const Numbers* values = fewValues(b)) return byCases(b, *values, {}, times(a));
  approximate_ = true;
  if (site.shownOnly) return standIn("*", {a, b});
  const Numbers factors{0, 1, 2, 3, 10, -1, {9, 10}};
  site.assume(isAmong(a, factors) | isAmong(b, factors));
  return byCases(b, factors, byCases(a, factors, {}, times(b)), times(a));
}

Term ExpressionEncoder::divide(Term a, Term b, const Site& site) {
  // The cases share a denominator, which larger divisors would blow up.
  constexpr int kLargestListedDivisor = 24;
  const auto share = [&](const Rational& value) { return value == 0 ? a : a * (1 / value); };
  if (const Numbers* values = fewValues(b);
      values != nullptr &&
      std::ranges::all_of(*values, [](const Rational& value) { return value.abs() <= kLargestListedDivisor; })) {
    return byCases(b, *values, {}, share);
  }
  if (b.isConstant()) return share(b->value);
  approximate_ = true;
  if (site.shownOnly) return standIn("/", {a, b});
  // Either the divisor or the quotient is from a list.
  Numbers divisors{1, 2, 3, 4, 5, 10, 20, 100, 1000, -1};
  if (const Numbers* values = fewValues(b); values != nullptr && values->size() <= 6) divisors = *values;
  Terms cases{isAmong(b, divisors)};
  Term quotient = byCases(b, divisors, {}, share);
  for (const Rational& ratio : Numbers{0, 1, 2, {1, 2}}) {
    cases.push_back(equal(a, b * ratio));
    quotient = ite(cases.back(), number(ratio), quotient);
  }
  site.assume(anyOf(cases));
  return quotient;
}

std::optional<Value> ExpressionEncoder::arithmetic(const Expr& expr, const Site& site) {
  const std::string& name = expr.name;
  const bool linear = isLinear(expr.type) && std::ranges::all_of(expr.args, [](const ExprPtr& arg) {
                        return isLinear(arg->type) && !hasMonths(arg);
                      });
  if (!linear || !isOneOf(name, {"+", "-", "*", "/", "%", "mod", "abs"})) return {};
  const Values args = values(expr.args, site);
  const Term null = args[0].null | args.back().null;
  const Site defined = site.under(!null);
  // Dates are held in seconds, but count in days.
  const auto operand = [&](size_t i) {
    return args[i].value * (expr.type.kind == Kind::Date && expr.args[i]->type.isNumber() ? kSecondsInDay : 1);
  };
  const Term a = operand(0);
  const Term b = operand(args.size() - 1);
  Term result;
  if (args.size() == 1) {
    result = name == "abs" ? ite(less(a, number(0)), a * -1, a) : name == "-" ? a * -1 : a;
  } else if (name == "+" || name == "-") {
    result = (name == "+" ? a + b : a - b) *
             Rational(1, expr.type.isNumber() && expr.args[0]->type.isInstant() ? kSecondsInDay : 1);
  } else if (name == "*") {
    result = multiply(a, b, defined);
  } else {
    defined.assume(!equal(b, number(0)));
    result = divide(a, b, defined);
    if (name != "/" || expr.type.kind == Kind::Integer) result = truncated(result);
    if (name != "/") result = a - multiply(result, b, defined);
  }
  if (checksOverflow_ && expr.type.kind == Kind::Integer) {
    defined.assume(atMost(result, number(expr.type.largest())) & atMost(number(-expr.type.largest()), result));
  }
  return Value{result, null};
}

std::optional<Value> ExpressionEncoder::conversion(const Expr& expr, const Site& site) {
  const Type& from = expr.args[0]->type;
  const Type& to = expr.type;
  const std::string& name = expr.name;
  const bool isCast = (name == "cast" || name == "date") &&
                      (from.family() == to.family() || (from.kind == Kind::Boolean && to.isNumber()));
  const bool rounds = isOneOf(name, {"round", "trunc", "floor", "ceil", "ceiling"}) && from.isNumber() &&
                      (expr.args.size() == 1 || expr.args[1]->known);
  if (!isCast && !rounds) return {};
  const Value arg = value(expr.args[0], site);
  Term result = to.isNumber() ? asNumber(arg.value) : arg.value;
  if (rounds && site.shownOnly) return Value{result, arg.null};
  if (rounds) {
    const Rational step = Rational::powerOfTen(
        expr.args.size() == 1 ? 0 : -std::clamp(std::stoi(expr.args[1]->value.value_or("0")), -12, 12));
    result = name == "round"   ? rounded(result, step)
             : name == "trunc" ? truncated(result, step)
             : name == "floor" ? floor(result)
                               : floor(result * -1) * -1;
  } else if (to.kind == Kind::Date && from.kind != Kind::Date) {
    result = floor(result * Rational(1, kSecondsInDay)) * kSecondsInDay;
  } else if (to.kind == Kind::Integer || (to.kind == Kind::Decimal && to.length > 0)) {
    if (from.kind != Kind::Integer && from.kind != Kind::Boolean) result = rounded(result, to.step());
    if (checksOverflow_)
      site.under(!arg.null).assume(atMost(result, number(to.largest())) & atMost(number(-to.largest()), result));
  }
  return Value{result, arg.null};
}

}  // namespace rowcover
