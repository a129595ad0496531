#include "symbolic/smt/translator.h"

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "base/text.h"

namespace rowcover::smt {
namespace {

/// Z3 4.8.12's move assignment leaks the old term, and a context with leaked terms is slow to delete.
template <typename Holder>
void overwrite(Holder& target, const Holder& value) {
  target = value;
}

Wide wideOf(const std::string& digits) {
  Rational value;
  for (const char digit : digits) value = digit == '-' ? value : value * 10 + (digit - '0');
  return digits.starts_with('-') ? -value.numerator() : value.numerator();
}

z3::expr either(const z3::expr_vector& options) {
  return options.empty() ? options.ctx().bool_val(false) : options.size() == 1 ? options[0] : z3::mk_or(options);
}

z3::expr both(const z3::expr& a, const z3::expr& b) {
  return a.is_true() || b.is_false() ? b : b.is_true() || a.is_false() ? a : a && b;
}

}  // namespace

template <typename Translate>
Translator::Formula Translator::measured(Term term, Translate translate) {
  constexpr size_t kWorthAName = 16;
  const size_t outer = std::exchange(partsSize_, 0);
  const z3::expr whole = translate();
  const size_t size = std::min(std::exchange(partsSize_, outer) + 1, kWorthAName);
  if (size < kWorthAName || term->id >= namedBelow_) return {whole, size};
  const z3::expr name(context_, Z3_mk_fresh_const(context_, "d", context_.bool_sort()));
  definitions_.push_back(name == whole);
  return {name};
}

z3::expr Translator::part(const Formula& formula) {
  partsSize_ += formula.size;
  return formula.expr;
}

Translator::Formula Translator::translated(Term term) {
  if (const auto found = formulas_.find(term->id); found != formulas_.end()) return found->second;
  return formulas_.emplace(term->id, measured(term, [&] { return translateFormula(term); })).first->second;
}

std::vector<z3::expr> Translator::define(Term term, uint32_t namedBelow) {
  namedBelow_ = namedBelow;
  translated(term);
  namedBelow_ = 0;
  return std::exchange(definitions_, {});
}

z3::expr Translator::translateFormula(Term term) {
  if (term.isConstant()) return context_.bool_val(term.isTrue());
  if (term->op == Op::Variable) return context_.bool_const(fmt::format("b{}", term->id).c_str());
  if (term->op == Op::Equal || term->op == Op::Less) return compare(term);
  if (term->op == Op::Apply) return applicationIs(term, 1);
  z3::expr_vector args(context_);
  for (const Term arg : term->args) args.push_back(part(translated(arg)));
  if (term->op == Op::Not) return !args[0];
  if (term->op == Op::Ite) return z3::ite(args[0], args[1], args[2]);
  if (term->op == Op::AtMost) return z3::atmost(args, static_cast<unsigned>(term->value.numerator()));
  return term->op == Op::And ? z3::mk_and(args) : z3::mk_or(args);
}

z3::expr Translator::compare(Term comparison) {
  const Term a = comparison->args[0];
  const Term b = comparison->args[1];
  if (comparison->op == Op::Equal && b.isConstant()) return is(a, b->value);
  if (!picks(a) || !picks(b)) {
    const Scaled left = arithmetic(a);
    const Scaled right = arithmetic(b);
    const Wide common = leastCommonMultiple(left.denominator, right.denominator);
    return comparison->op == Op::Equal ? over(left, common) == over(right, common)
                                       : over(left, common) < over(right, common);
  }
  z3::expr_vector cases(context_);
  z3::expr smaller = context_.bool_val(false);
  auto next = valuesOf(a).begin();
  for (const Rational& value : valuesOf(b)) {
    for (; next != valuesOf(a).end() && *next < value; ++next) {
      if (comparison->op == Op::Less) overwrite(smaller, smaller.is_false() ? is(a, *next) : smaller || is(a, *next));
    }
    if (comparison->op == Op::Less && !smaller.is_false()) cases.push_back(both(smaller, is(b, value)));
    if (comparison->op == Op::Equal && next != valuesOf(a).end() && *next == value)
      cases.push_back(both(is(a, value), is(b, value)));
  }
  return either(cases);
}

bool Translator::picks(Term term) {
  if (term->op != Op::Ite)
    return term.isConstant() || term->op == Op::Apply ||
           (term->op == Op::Variable && term->variable->choices.size() == 1);
  if (const auto found = picks_.find(term->id); found != picks_.end()) return found->second;
  const bool result = picks(term->args[1]) && picks(term->args[2]);
  return picks_[term->id] = result;
}

z3::expr Translator::is(Term term, const Rational& value) {
  if (term.isConstant()) return context_.bool_val(term->value == value);
  std::map<Rational, Formula>& known = equalities_[term->id];
  if (const auto found = known.find(value); found != known.end()) return part(found->second);
  return part(known.emplace(value, measured(term, [&] { return translateIs(term, value); })).first->second);
}

z3::expr Translator::translateIs(Term term, const Rational& value) {
  if (picks(term) && !std::ranges::binary_search(valuesOf(term), value)) return context_.bool_val(false);
  if (term->op == Op::Apply) return applicationIs(term, value);
  if (term->op == Op::Ite) {
    const z3::expr condition = part(translated(term->args[0]));
    const z3::expr then = is(term->args[1], value);
    return z3::ite(condition, then, is(term->args[2], value));
  }
  if (picks(term)) return context_.bool_val(true);
  const auto [own, target] = sides(term, value);
  return own == target;
}

std::pair<z3::expr, z3::expr> Translator::sides(Term term, const Rational& value) {
  const Scaled scaled = arithmetic(term);
  const Rational target = value * scaled.denominator;
  return {over(scaled, scaled.denominator * target.denominator()), integer(target.numerator())};
}

z3::expr Translator::applicationIs(Term application, const Rational& value) {
  const Function& function = *application->function;
  const bool byDefault = value == function.otherwise;
  z3::expr_vector rows(context_);
  for (const auto& [arguments, result] : function.entries) {
    if ((result == value) == byDefault) continue;
    z3::expr row = context_.bool_val(true);
    for (size_t i = 0; i < arguments.size(); ++i) overwrite(row, both(row, is(application->args[i], arguments[i])));
    if (!row.is_false()) rows.push_back(row);
  }
  return byDefault ? !either(rows) : either(rows);
}

z3::expr Translator::integer(Wide value) {
  if (!reals_ && value == static_cast<int64_t>(value)) return context_.int_val(static_cast<int64_t>(value));
  const std::string digits = fmt::format("{}", value);
  return reals_ ? context_.real_val(digits.c_str()) : context_.int_val(digits.c_str());
}

z3::expr Translator::over(const Scaled& value, Wide denominator) {
  return denominator == value.denominator ? value.numerator
                                          : integer(denominator / value.denominator) * value.numerator;
}

Translator::Scaled Translator::arithmetic(Term term) {
  if (const auto found = numbers_.find(term->id); found != numbers_.end()) return found->second;
  return numbers_.emplace(term->id, translateArithmetic(term)).first->second;
}

Translator::Scaled Translator::translateArithmetic(Term term) {
  const auto scale = [&](const Scaled& value, const Rational& factor) -> Scaled {
    const Rational reduced = factor / value.denominator;
    return {reduced.numerator() == 1 ? value.numerator : integer(reduced.numerator()) * value.numerator,
            reduced.denominator()};
  };
  const auto choose = [&](const z3::expr& condition, const Scaled& a, const Scaled& b) -> Scaled {
    const Wide common = leastCommonMultiple(a.denominator, b.denominator);
    return {z3::ite(condition, over(a, common), over(b, common)), common};
  };
  const auto constant = [&](const Rational& value) { return Scaled{integer(value.numerator()), value.denominator()}; };
  if (term.isConstant()) return constant(term->value);
  if (term->op == Op::Ite) {
    const z3::expr condition = part(translated(term->args[0]));
    const Scaled then = arithmetic(term->args[1]);
    return choose(condition, then, arithmetic(term->args[2]));
  }
  if (picks(term)) {
    Scaled result = constant(valuesOf(term)[0]);
    for (size_t i = 1; i < valuesOf(term).size(); ++i)
      overwrite(result, choose(is(term, valuesOf(term)[i]), constant(valuesOf(term)[i]), result));
    return result;
  }
  if (term->op == Op::Variable) {
    const std::string name = fmt::format("n{}", term->id);
    if (!term->variable->choices.empty()) {
      Wide common = 1;
      for (const Rational& choice : term->variable->choices) common = leastCommonMultiple(common, choice.denominator());
      const z3::expr steps = context_.int_const(name.c_str());
      return {reals_ ? z3::to_real(steps) : steps, common};
    }
    if (term->variable->step == 0) return {context_.real_const(name.c_str()), 1};
    const z3::expr steps = context_.int_const(name.c_str());
    return scale({reals_ ? z3::to_real(steps) : steps, 1}, term->variable->step);
  }
  const std::vector<Scaled> args = mapped(term->args, [&](Term arg) { return arithmetic(arg); });
  if (term->op == Op::Scale) return scale(args[0], term->value);
  if (term->op == Op::Floor) {
    if (reals_)
      return {
          z3::to_real(z3::expr(context_, Z3_mk_real2int(context_, args[0].numerator / integer(args[0].denominator)))),
          1};
    return {args[0].denominator == 1 ? args[0].numerator : args[0].numerator / integer(args[0].denominator), 1};
  }
  Wide common = 1;
  for (const Scaled& arg : args) common = leastCommonMultiple(common, arg.denominator);
  z3::expr_vector parts(context_);
  for (const Scaled& arg : args) parts.push_back(over(arg, common));
  return {z3::sum(parts), common};
}

z3::expr Translator::bounds(Term variable) {
  const Variable& declared = *variable->variable;
  const Numbers& choices = declared.choices;
  const auto within = [&](const Rational& low, const Rational& high) {
    const auto [own, least] = sides(variable, low);
    const auto [same, most] = sides(variable, high);
    return least <= own && same <= most;
  };
  if (choices.empty()) {
    if (declared.isBoolean || declared.low == declared.high) return context_.bool_val(true);
    z3::expr_vector ranges(context_);
    ranges.push_back(within(declared.low, declared.high));
    for (const Rational& value : declared.beyond) ranges.push_back(within(value, value));
    return either(ranges);
  }
  if (choices.size() == 1) return context_.bool_val(true);
  const bool isRange = choices.back() - choices[0] + 1 == static_cast<Wide>(choices.size()) &&
                       std::ranges::all_of(choices, &Rational::isInteger);
  if (isRange) return within(choices[0], choices.back());
  z3::expr_vector options(context_);
  for (const Rational& choice : choices) options.push_back(is(variable, choice));
  return either(options);
}

Rational Translator::read(const z3::model& model, Term variable) {
  const Variable& declared = *variable->variable;
  if (declared.isBoolean) {
    Z3_ast value = Z3_model_get_const_interp(context_, model, formula(variable).decl());
    return value != nullptr && Z3_get_bool_value(context_, value) == Z3_L_TRUE ? 1 : 0;
  }
  if (declared.choices.size() == 1) return declared.choices[0];
  const Scaled scaled = arithmetic(variable);
  const z3::expr value = scaled.numerator.is_const() && model.has_interp(scaled.numerator.decl())
                             ? model.get_const_interp(scaled.numerator.decl())
                             : model.eval(scaled.numerator, true);
  if (int64_t small = 0; !reals_ && value.is_numeral_i64(small)) return {small, scaled.denominator};
  std::string digits;
  value.is_numeral(digits);
  const Strings parts = split(digits + "/1", '/');
  return Rational(wideOf(parts[0]), wideOf(parts[1])) / scaled.denominator;
}

}  // namespace rowcover::smt
