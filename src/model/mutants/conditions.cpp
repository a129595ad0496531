#include "model/mutants/list.h"

// A condition that has the other outcome, another boundary or another pattern.
namespace rowcover {
namespace {

void outcomes(const ExprPtr& leaf, bool negated, MutantList& list) {
  const auto flip = [&](Truth outcome, const ExprPtr& replacement, bool keepsOut) {
    Mutant& mutant = list.add(
        leaf, replacement,
        fmt::format("guards against {}, with a row for which [{}] is {} and that alone decides",
                    keepsOut ? "a lost condition" : "a condition that is too strict", leaf->text, nameOf(outcome)));
    mutant.goal = keepsOut ? GoalKind::Miss : GoalKind::Edge;
    mutant.branchId = mutant.needs = branchIdOf(leaf->id, outcome);
  };
  const ExprPtr opposite = logical(Expr::Op::Not, {leaf});
  const auto unlessNull = [&](bool value) {
    return leaf->nullable ? logical(value ? Expr::Op::Or : Expr::Op::And, {leaf, opposite}) : booleanConstant(value);
  };
  flip(Truth::False, unlessNull(true), !negated);
  flip(Truth::True, unlessNull(false), negated);
  if (leaf->nullable)
    flip(Truth::Null, call("coalesce", "COALESCE(%, %)", {leaf, booleanConstant(!negated)}, Type::boolean()), true);
}

/// How far a boundary is likely to be off. Null if no row could stand right next to it.
ExprPtr stepBetween(const ExprPtr& value, const ExprPtr& bound) {
  const Type& type = value->type;
  // A month or a year that is counted in days is a day or so off.
  const auto addsToTime = [](const ExprPtr& side) { return side->type.isInstant() && isOneOf(side->name, {"+", "-"}); };
  if (!bound->known && !value->known && (addsToTime(value) || addsToTime(bound)))
    return bound->type.kind == Kind::Date ? constant("1", Type::named("integer"))
                                          : constant("1 day", Type::named("interval"));
  if (!bound->known) return nullptr;
  if (type.kind == Kind::Decimal && type.length > 0) return constant(type.step().decimal(), Type::named("numeric"));
  const bool isWhole = type.kind == Kind::Integer || (type.kind == Kind::Date && bound->type.kind == Kind::Date);
  return isWhole ? constant("1", Type::named("integer")) : nullptr;
}

void boundaries(const ExprPtr& leaf, const Expr& test, MutantList& list) {
  const std::string& symbol = test.name;
  if (test.args[0]->type.kind == Kind::Boolean) return;
  // Each of these turns only true into false, or only false into true.
  const auto instead = [&](const ExprPtr& other, Truth changed, const char* purpose) {
    list.add(leaf, other, fmt::format(fmt::runtime(purpose), leaf->text)).needs = branchIdOf(leaf->id, changed);
  };
  if (symbol == "=" || symbol == "<>") {
    const Truth unequal = symbol == "=" ? Truth::False : Truth::True;
    instead(withOperator(test, symbol == "=" ? ">=" : "<"), unequal,
            "guards against another operator in [{}], with the left side the larger");
    instead(withOperator(test, symbol == "=" ? "<=" : ">"), unequal,
            "guards against another operator in [{}], with the left side the smaller");
    return;
  }
  const bool strict = symbol.size() == 1;
  instead(withOperator(test, strict ? symbol + "=" : symbol.substr(0, 1)), strict ? Truth::False : Truth::True,
          "guards against a moved boundary in [{}], with a value right on it");
  if (!strict)
    instead(withOperator(test, "="), Truth::True, "guards against = in [{}], with a value inside the boundary");

  // Moving the boundary by one step shows only if a value is right next to it.
  const ExprPtr& bound = test.args[1];
  const ExprPtr step = stepBetween(test.args[0], bound);
  if (!step) return;
  const bool upwards = symbol.starts_with('<') != strict;
  instead(binary(symbol, test.args[0], binary(upwards ? "+" : "-", bound, step, bound->type), test.type),
          strict ? Truth::True : Truth::False,
          "guards against an error of one in [{}], with a value next to the boundary");
}

/// A window of time that is longer or shorter. The row stands a second from its end. A column with a precision may
/// round a time right on a moving end to either side, and so needs a row on each.
void windowEnds(const ExprPtr& leaf, const ExprPtr& test, MutantList& list) {
  // A whole second lies between the two, wherever in its second the end falls.
  constexpr const char* kJustUnderHalfSecond = "00:00:00.4";
  constexpr const char* kJustOverSecondAndHalf = "00:00:01.6";
  const bool isBoundFirst = test->args[0]->known;
  const ExprPtr& value = test->args[isBoundFirst ? 1 : 0];
  const ExprPtr& bound = test->args[isBoundFirst ? 0 : 1];
  const auto isInterval = [](const Expr& part) { return part.type.kind == Kind::Interval; };
  const bool isNow = bound->readsClock && !anyPart(bound, isInterval);
  if (!bound->known || isNow || value->known || value->type.kind != Kind::Timestamp ||
      bound->type.kind != Kind::Timestamp || isOneOf(test->name, {"=", "<>"}))
    return;
  const bool holdsLater = test->name.starts_with('>') != isBoundFirst;
  for (const bool isLater : {false, true}) {
    const bool holds = isLater == holdsLater;
    // A row right on the boundary stands for its side.
    const bool mayBeRounded = bound->readsClock && value->type.isRounded();
    if (!mayBeRounded && holds == test->name.ends_with('=')) continue;
    const auto isBeyond = [&](const char* distance) {
      const ExprPtr end = binary(isLater ? "+" : "-", bound, constant(distance, Type::named("interval")), bound->type);
      return binary(isLater ? ">" : "<", value, end, test->type);
    };
    const ExprPtr isNear = logical(
        Expr::Op::And, {isBeyond(kJustUnderHalfSecond), logical(Expr::Op::Not, {isBeyond(kJustOverSecondAndHalf)})});
    list.add(leaf,
             holds ? logical(Expr::Op::And, {test, logical(Expr::Op::Not, {isNear})})
                   : logical(Expr::Op::Or, {test, isNear}),
             fmt::format("guards against another length of time in [{}], with a value a second {} the boundary",
                         leaf->text, isLater ? "after" : "before"))
        .needs = branchIdOf(leaf->id, holds ? Truth::True : Truth::False);
  }
}

/// `(a, b) < (c, d)` is bound as `a < c OR (a = c AND b < d)`.
void rowComparison(const ExprPtr& leaf, const Expr& test, MutantList& list) {
  if (test.args.size() != 2 || !isComparison(*test.args[0]) || test.args[1]->op != Expr::Op::And) return;
  const ExprPtr& first = test.args[0];
  const ExprPtr& tied = test.args[1]->args.front();
  const ExprPtr& rest = test.args[1]->args.back();
  const auto instead = [&](const ExprPtr& other, const char* risk) {
    list.add(leaf, other, fmt::format("guards against {} in [{}]", risk, leaf->text));
  };
  instead(first, "losing the rows that tie on the first column");
  instead(logical(Expr::Op::Or, {first, tied}), "keeping all rows that tie on the first column");
  instead(logical(Expr::Op::And, {logical(Expr::Op::Or, {first, tied}), rest}), "comparing the columns one by one");
  if (!isComparison(*rest)) return;
  const ExprPtr moved = withOperator(*rest, rest->name.size() == 1 ? rest->name + "=" : rest->name.substr(0, 1));
  instead(logical(Expr::Op::Or, {first, logical(Expr::Op::And, {tied, moved})}), "a moved boundary");
}

void patterns(const ExprPtr& leaf, const Expr& test, MutantList& list) {
  list.add(leaf, withOperator(test, test.name.ends_with('*') ? replaceAll(test.name, "*", "") : test.name + "*"),
           fmt::format("guards against mixing up LIKE and ILIKE, with a text whose case decides [{}]", leaf->text));
  const ExprPtr& pattern = test.args[1];
  if (pattern->op != Expr::Op::Constant || !pattern->value || pattern->value->size() < 2) return;
  const std::string& text = *pattern->value;
  const auto with = [&](const std::string& other, const char* end) {
    list.add(leaf, binary(test.name, test.args[0], constant(other, pattern->type), test.type),
             fmt::format("guards against a lost or extra % at the {} of the pattern in [{}]", end, leaf->text));
  };
  with(text.starts_with('%') ? text.substr(1) : "%" + text, "start");
  with(text.ends_with('%') ? text.substr(0, text.size() - 1) : text + "%", "end");
}

}  // namespace

void addConditionMutants(const ExprPtr& leaf, bool negated, MutantList& list) {
  outcomes(leaf, negated, list);
  const Expr& test = *leaf->args[0];
  if (isComparison(test)) boundaries(leaf, test, list);
  if (isComparison(test)) windowEnds(leaf, leaf->args[0], list);
  if (test.op == Expr::Op::Call && isOneOf(test.name, {"?&", "?|"}) && test.args.size() == 2 &&
      test.args[1]->type.isArray())
    list.add(leaf, withOperator(test, test.name == "?&" ? "?|" : "?&"),
             fmt::format("guards against mixing up all and any in [{}], with only some of the keys", leaf->text));
  if (test.op == Expr::Op::Or) rowComparison(leaf, test, list);
  if (test.op == Expr::Op::Call && isOneOf(test.name, {"~~", "!~~", "~~*", "!~~*"})) patterns(leaf, test, list);
}

}  // namespace rowcover
