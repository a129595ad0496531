#include "base/quote.h"
#include "sql/binder.h"

namespace rowcover::binding {
namespace {

bool isComparisonSymbol(const std::string& symbol) { return isOneOf(symbol, {"=", "<>", "<", "<=", ">", ">="}); }

ExprPtr negation(ExprPtr expr) { return logical(Expr::Op::Not, {std::move(expr)}); }

ExprPtr test(const std::string& words, ExprPtr arg) {
  return make(Expr{.op = Expr::Op::Call,
                   .type = Type::boolean(),
                   .args = {std::move(arg)},
                   .name = words,
                   .form = {"(", " " + upper(words) + ")"},
                   .nullable = false});
}

std::string operatorName(Node node, const char* field) {
  const Strings names = node.names(field);
  if (names.empty()) return "=";
  if (names.size() == 1 || names[0] == "pg_catalog") return names.back();
  return fmt::format("OPERATOR({}.{})", quoteIdentifier(names[0]), names[1]);
}

}  // namespace

int Binder::addLeaf(Leaf leaf) {
  if (!marksLeaves_) return -1;
  leaf.view = view_;
  leaf.policy = policy_;
  query_.leaves.push_back(std::move(leaf));
  return static_cast<int>(query_.leaves.size()) - 1;
}

ExprPtr Binder::leaf(ExprPtr expr, const std::string& text, Span span) {
  if (!marksLeaves_ || expr->op == Expr::Op::Leaf) return expr;
  // No probe can read xmax, so a branch on it could not be confirmed.
  if (anyPart(expr, [](const Expr& part) { return part.op == Expr::Op::Call && part.name == "xmax"; })) return expr;
  const bool nullable = expr->nullable;
  const int id = addLeaf({.text = text, .span = span, .nullable = nullable});
  return make(Expr{.op = Expr::Op::Leaf,
                   .type = Type::boolean(),
                   .args = {std::move(expr)},
                   .id = id,
                   .nullable = nullable,
                   .text = text});
}

ExprPtr Binder::condition(Node node, const Scope& scope) {
  if (node.is("BoolExpr")) {
    const std::string word = node.text("boolop");
    return logical(word == "AND_EXPR"  ? Expr::Op::And
                   : word == "OR_EXPR" ? Expr::Op::Or
                                       : Expr::Op::Not,
                   mapped(node.list("args"), [&](Node arg) { return condition(arg, scope); }));
  }
  ExprPtr bound = coerce(expression(node, scope), Type::boolean());
  const bool compound = bound->op == Expr::Op::And || bound->op == Expr::Op::Or;
  return compound || bound->op == Expr::Op::Constant ? bound : leaf(bound, node);
}

ExprPtr Binder::compare(const std::string& symbol, ExprPtr left, ExprPtr right) {
  if (!isComparisonSymbol(symbol)) return operation(symbol, std::move(left), std::move(right));
  if (left->type.isUnknown()) left = coerce(left, right->type.isUnknown() ? Type::named("text") : right->type);
  if (right->type.isUnknown()) right = coerce(right, left->type);
  return binary(symbol, std::move(left), std::move(right), Type::boolean());
}

ExprPtr Binder::compareRows(const std::string& symbol, const Exprs& left, const Exprs& right) {
  ExprPtr result = compare(symbol, left.back(), right.back());
  for (size_t i = left.size() - 1; i-- > 0;) {
    if (symbol == "=" || symbol == "<>") {
      result = logical(symbol == "=" ? Expr::Op::And : Expr::Op::Or, {compare(symbol, left[i], right[i]), result});
    } else {
      result = logical(Expr::Op::Or, {compare(symbol.substr(0, 1), left[i], right[i]),
                                      logical(Expr::Op::And, {compare("=", left[i], right[i]), result})});
    }
  }
  return result;
}

Exprs Binder::rowOf(Node node, const Scope& scope) {
  return node.is("RowExpr") ? expressions(node.list("args"), scope) : Exprs{expression(node, scope)};
}

ExprPtr Binder::operatorExpression(Node node, const Scope& scope) {
  const std::string kind = node.text("kind");
  if (mentions(kind, "BETWEEN")) return between(node, scope);
  const std::string symbol = operatorName(node, "name");
  if (kind == "AEXPR_IN") return inList(node, node["rexpr"].list("items"), symbol == "=", scope);
  if (kind == "AEXPR_OP_ANY" || kind == "AEXPR_OP_ALL") return quantified(node, scope);
  if (kind == "AEXPR_NULLIF") return variadic("nullif", expressions({node["lexpr"], node["rexpr"]}, scope));
  if (!node["lexpr"]) return operation(symbol, nullptr, expression(node["rexpr"], scope));
  if (!isComparisonSymbol(symbol)) {
    const Exprs sides = expressions({node["lexpr"], node["rexpr"]}, scope);
    ExprPtr result = operation(symbol, sides[0], sides[1]);
    return result->type.kind == Kind::Boolean ? leaf(result, node) : result;
  }
  const Exprs left = rowOf(node["lexpr"], scope);
  const Exprs right = rowOf(node["rexpr"], scope);
  if (left.size() != right.size()) refuse(node, "comparing a row with a subquery or a composite value");
  if (kind == "AEXPR_OP") return leaf(compareRows(symbol, left, right), node);
  Exprs same;
  for (size_t i = 0; i < left.size(); ++i) {
    const ExprPtr equal = compare("=", left[i], right[i]);
    same.push_back(logical(
        Expr::Op::Or, {test("is true", equal),
                       logical(Expr::Op::And, {test("is null", equal->args[0]), test("is null", equal->args[1])})}));
  }
  const ExprPtr allSame = logical(Expr::Op::And, same);
  return leaf(kind == "AEXPR_DISTINCT" ? negation(allSame) : allSame, node);
}

ExprPtr Binder::inList(Node node, const std::vector<Node>& items, bool any, const Scope& scope) {
  const std::string symbol = operatorName(node, "name");
  const Exprs subject = rowOf(node["lexpr"], scope);
  const std::string prefix = fmt::format("{} {} ", textOf(node["lexpr"]), symbol);
  std::vector<Exprs> rows = mapped(items, [&](Node item) { return rowOf(item, scope); });
  // PostgreSQL gives an array's elements one type without regard to the subject, and those of an IN list the type that
  // they share with it, which matters where that rounds.
  const bool isArray = node.text("kind") != "AEXPR_IN";
  const Type& own = subject[0]->type;
  const bool retypes =
      isArray ? own.kind == Kind::Other || own.name == "bpchar" : own.kind == Kind::Float && rows.size() > 1;
  if (subject.size() == 1 && retypes) {
    Exprs all = mapped(rows, [](const Exprs& row) { return row[0]; });
    if (!isArray) all.push_back(subject[0]);
    const Type type = commonType(all);
    for (Exprs& row : rows) row[0] = isArray || row[0]->known ? coerce(row[0], type) : row[0];
  }
  Exprs tests;
  for (size_t i = 0; i < items.size(); ++i)
    tests.push_back(leaf(compareRows(symbol, subject, rows[i]), prefix + textOf(items[i]), spanOf(items[i])));
  return logical(any ? Expr::Op::Or : Expr::Op::And, tests);
}

ExprPtr Binder::between(Node node, const Scope& scope) {
  const std::string kind = node.text("kind");
  const bool outside = mentions(kind, "NOT");
  const ExprPtr subject = expression(node["lexpr"], scope);
  const std::vector<Node> ends = node["rexpr"].list("items");
  Exprs bounds = expressions(ends, scope);
  Strings texts = {textOf(ends[0]), textOf(ends[1])};
  if (mentions(kind, "SYM")) {
    for (ExprPtr& bound : bounds) bound = bound->type.isUnknown() ? coerce(bound, subject->type) : bound;
    const ExprPtr ascending = compare("<=", bounds[0], bounds[1]);
    const auto either = [&](size_t first) {
      return choose({ascending, bounds[first], negation(ascending), bounds[1 - first], constant({}, {})});
    };
    bounds = {either(0), either(1)};
    texts = {"least(" + join(texts, ", ") + ")", "greatest(" + join(texts, ", ") + ")"};
  }
  const auto side = [&](size_t end, const char* symbol) {
    return leaf(compare(symbol, subject, bounds[end]),
                fmt::format("{} {} {}", textOf(node["lexpr"]), symbol, texts[end]), spanOf(ends[end]));
  };
  return logical(outside ? Expr::Op::Or : Expr::Op::And,
                 {side(0, outside ? "<" : ">="), side(1, outside ? ">" : "<=")});
}

ExprPtr Binder::quantified(Node node, const Scope& scope) {
  const bool any = node.text("kind") == "AEXPR_OP_ANY";
  // The catalog prints IN lists in this form, those of varchar with a cast.
  Node array = node["rexpr"];
  if (array.is("TypeCast") && array["type_name"].sql() == "text[]") array = array["arg"];
  if (array.is("A_ArrayExpr") && !array.list("elements").empty() && !array["elements"].is("A_ArrayExpr")) {
    return inList(node, array.list("elements"), any, scope);
  }
  Exprs sides = expressions({node["lexpr"], node["rexpr"]}, scope);
  const std::string words = operatorName(node, "name") + (any ? " ANY" : " ALL");
  return leaf(
      resolve(
          {.type = Type::boolean(), .args = std::move(sides), .name = words, .form = {"(", " " + words + " (", "))"}}),
      node);
}

ExprPtr Binder::nullTest(Node node, const Scope& scope) {
  const std::string words = node.text("nulltesttype") == "IS_NULL" ? "is null" : "is not null";
  Exprs parts = rowOf(node["arg"], scope);
  if (parts.size() == 1 && parts[0]->name == "row") parts = Exprs(parts[0]->args);
  return leaf(logical(Expr::Op::And, mapped(parts, [&](const ExprPtr& part) { return test(words, part); })), node);
}

ExprPtr Binder::booleanTest(Node node, const Scope& scope) {
  const std::string words = replaceAll(replaceAll(lower(node.text("booltesttype")), "_", " "), "unknown", "null");
  return leaf(test(words, coerce(expression(node["arg"], scope), Type::boolean())), node);
}

ExprPtr Binder::subquery(Node node, const Scope& scope) {
  const std::string kind = node.text("sub_link_type");
  const Exprs subject = node["testexpr"] ? rowOf(node["testexpr"], scope) : Exprs{};
  const Relation inner = statement(node["subselect"], scope);
  if (kind == "EXISTS_SUBLINK") {
    // What EXISTS selects is never read.
    const PlanPtr rows = inner.plan->op == Plan::Op::Project ? inner.plan->inputs[0] : inner.plan;
    return leaf(make(Expr{.op = Expr::Op::Exists, .type = Type::boolean(), .plan = rows, .nullable = false}), node);
  }
  const ExprPtr first = inner.fields.at(0).expr;
  if (kind == "EXPR_SUBLINK")
    return make(Expr{.op = Expr::Op::Scalar, .type = first->type, .args = {first}, .plan = inner.plan});
  if (kind == "ARRAY_SUBLINK") {
    const Type type = first->type.isArray() ? first->type : Type::named(first->type.name + "[]");
    const Aggregation collected{.column = nextId_++,
                                .type = type,
                                .name = "array_agg",
                                .function = "array_agg",
                                .args = {first},
                                .order = inner.plan->order};
    const PlanPtr plan = finish({.op = Plan::Op::Aggregate, .inputs = {inner.plan}, .aggregations = {collected}});
    return variadic(
        "coalesce",
        {make(Expr{.op = Expr::Op::Scalar, .type = type, .args = {columnRef(collected.column, type)}, .plan = plan}),
         constant("{}", type)});
  }
  if (subject.size() != inner.fields.size()) refuse(node, "comparing a composite value with a subquery");
  const ExprPtr holds = compareRows(operatorName(node, "oper_name"), subject, expressionsOf(inner.fields));
  const bool all = kind == "ALL_SUBLINK";
  const ExprPtr some = make(Expr{.op = Expr::Op::Any,
                                 .type = Type::boolean(),
                                 .args = {all ? negation(holds) : holds},
                                 .plan = inner.plan,
                                 .nullable = holds->nullable});
  return leaf(all ? negation(some) : some, node);
}

}  // namespace rowcover::binding
