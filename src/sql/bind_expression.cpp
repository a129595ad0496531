#include "base/error.h"
#include "base/quote.h"
#include "sql/binder.h"
#include "sql/print.h"

namespace rowcover::binding {
namespace {

ExprPtr now(std::string clock = "") {
  return make(Expr{.op = Expr::Op::Now,
                   .type = Type::named("timestamp with time zone"),
                   .name = std::move(clock),
                   .value = kReferenceTime,
                   .known = true,
                   .readsClock = true,
                   .nullable = false});
}

bool namesZone(const std::string& instant) {
  const size_t clock = instant.find(':');
  return instant.ends_with("infinity") ||
         (clock != std::string::npos && instant.find_first_of("+-z", clock) != std::string::npos);
}

/// A domain is described as its base type, without the length or the collation that it adds.
bool isDomainThatAlters(const std::string& written, Oracle& oracle) {
  const std::string sql = fmt::format(
      "EXISTS (SELECT FROM pg_type d JOIN pg_type b ON b.oid = d.typbasetype WHERE d.oid = CAST({} AS regtype) "
      "AND (d.typtypmod >= 0 OR d.typcollation <> b.typcollation OR b.typtype = 'd'))",
      quoteLiteral(written));
  return oracle.valueOf(sql) == std::optional<Datum>("t");
}

ExprPtr fieldNamed(const Fields& fields, const std::string& name) {
  const auto found = std::ranges::find(fields, name, &Field::name);
  return found == fields.end() ? nullptr : found->expr;
}

const Fields* rangeNamed(const Scope& scope, const std::string& name) {
  for (const Scope* level = &scope; level != nullptr; level = level->outer) {
    if (level->from == nullptr) continue;
    for (const auto& [alias, fields] : level->from->ranges) {
      if (alias == name) return &fields;
    }
  }
  return nullptr;
}

/// A record that keeps its field names, which row_to_json and its like print.
ExprPtr wholeRow(const Fields& fields) {
  if (fields.size() == 1 && fields[0].isWholeRow) return fields[0].expr;
  Strings form{"(SELECT r FROM (SELECT "};
  for (const Field& field : fields)
    form.push_back(" AS " + quoteIdentifier(field.name) + (&field == &fields.back() ? ") r)" : ", "));
  return make(Expr{
      .op = Expr::Op::Call, .type = Type::named("record"), .args = expressionsOf(fields), .name = "row", .form = form});
}

}  // namespace

Exprs Binder::expressions(const std::vector<Node>& nodes, const Scope& scope) {
  return mapped(nodes, [&](Node node) { return expression(node, scope); });
}

ExprPtr Binder::expression(Node node, const Scope& scope) {
  ExprPtr bound = bare(node, scope);
  if (!marksLeaves_ || !bound->text.empty() || bound->op == Expr::Op::Leaf || bound->op == Expr::Op::Constant)
    return bound;
  Expr described = *bound;
  described.text = textOf(node);
  return make(std::move(described));
}

ExprPtr Binder::bare(Node node, const Scope& scope) {
  const std::string_view type = node.type();
  if (type == "ColumnRef") return columnReference(node, scope);
  if (type == "A_Const") return literal(node);
  if (type == "A_Expr") return operatorExpression(node, scope);
  if (type == "BoolExpr") return condition(node, scope);
  if (type == "NullTest") return nullTest(node, scope);
  if (type == "BooleanTest") return booleanTest(node, scope);
  if (type == "SubLink") return subquery(node, scope);
  if (type == "CaseExpr") return caseExpression(node, scope);
  if (type == "FuncCall") return functionCall(node, scope);
  if (type == "GroupingFunc") return groupingCall(node, scope);
  if (type == "SQLValueFunction") return valueFunction(node);
  if (type == "TypeCast") return typeCast(node, scope);
  if (type == "A_Indirection") return indirection(node, scope);
  if (type == "CoalesceExpr") return variadic("coalesce", expressions(node.list("args"), scope));
  if (type == "MinMaxExpr") {
    return variadic(node.text("op") == "IS_LEAST" ? "least" : "greatest", expressions(node.list("args"), scope));
  }
  if (type == "ParamRef") {
    const int index = node.number("number") - 1;
    return make(Expr{.op = Expr::Op::Parameter, .type = query_.parameters.at(index), .id = index});
  }
  if (type == "A_ArrayExpr" || type == "RowExpr") {
    const bool row = type == "RowExpr";
    Exprs args = expressions(node.list(row ? "args" : "elements"), scope);
    Strings form = listForm(row ? "ROW(" : "ARRAY[", args.size(), row ? ")" : "]");
    return resolve({.args = std::move(args), .name = row ? "row" : "array", .form = std::move(form)});
  }
  if (type == "CollateClause") {
    return resolve({.args = {expression(node["arg"], scope)},
                    .name = "collate",
                    .form = {"(", " COLLATE " + joinMapped(node.names("collname"), ".", quoteIdentifier) + ")"}});
  }
  refuse(node, type.starts_with("Xml") ? "XML syntax" : type == "CurrentOfExpr" ? "CURRENT OF" : std::string(type));
}

ExprPtr Binder::columnReference(Node node, const Scope& scope) {
  const Strings names = node.names("fields");
  if (names.size() == 1) {
    for (const Scope* level = &scope; level != nullptr; level = level->outer) {
      if (ExprPtr found = level->from == nullptr ? nullptr : fieldNamed(level->from->fields, names[0])) return found;
    }
  }
  if (const Fields* range = rangeNamed(scope, names[std::max<size_t>(names.size(), 2) - 2])) {
    if (names.size() == 1 || names.back() == "*") return wholeRow(*range);
    if (ExprPtr found = fieldNamed(*range, names.back())) return found;
  }
  if (names.back() == "xmax" && !query_.writes.empty()) {  // How an upsert tells whether it inserted.
    return make(Expr{.op = Expr::Op::Call,
                     .type = Type::named("xid"),
                     .name = "xmax",
                     .form = {"CAST('0' AS xid)"},
                     .isVolatile = true});
  }
  if (!marksLeaves_) throw QueryError(fmt::format("there is no column {}", join(names, ".")));
  refuse(node, fmt::format("the system column or computed field {}", join(names, ".")));
}

ExprPtr Binder::literal(Node node) {
  if (node.flag("isnull")) return constant({}, {});
  if (const Node value = node["sval"]) return constant(value.text("sval"), {});
  if (const Node value = node["boolval"]) return booleanConstant(value.flag("boolval"));
  if (const Node value = node["ival"]) return constant(std::to_string(value.number("ival")), Type::named("integer"));
  const std::string sql = node.sql();
  return constant(context_.oracle.valueOf(sql).value_or(Datum()), context_.oracle.typeOf(sql));
}

ExprPtr Binder::resolve(Expr expr) {
  expr.op = Expr::Op::Call;
  if (expr.type.isUnknown())
    expr.type = context_.oracle.typeOf(fillForm(expr.form, mapped(expr.args, Oracle::placeholder)));
  if (!expr.isVolatile && expr.type.name != "record" && std::ranges::all_of(expr.args, &Expr::known)) {
    if (const auto value = context_.oracle.valueOf(printExpression(make(expr), {.clock = kReferenceTime}))) {
      expr.known = true;
      expr.value = *value;
      expr.nullable = !expr.value;
    }
  }
  return make(std::move(expr));
}

ExprPtr Binder::coerce(const ExprPtr& expr, const Type& type) {
  if (expr->type.name == type.name || type.isUnknown()) return expr;
  if (expr->type.isUnknown() && expr->op == Expr::Op::Constant) {
    const std::string word = lower(expr->value.value_or(""));
    if (type.isInstant() && word == "now") return coerce(now(), type);
    if (type.isInstant() && isOneOf(word, {"yesterday", "today", "tomorrow"})) {
      const ExprPtr days = constant(word == "today" ? "0" : word == "tomorrow" ? "1" : "-1", Type::named("integer"));
      return coerce(operation("+", coerce(now(), Type::named("date")), days), type);
    }
    if (type.kind == Kind::Text) return constant(expr->value, type.unmodified());
    Expr typed = *constant(context_.oracle.valueOf(typedLiteral(expr->value, type.unmodified())).value_or(expr->value),
                           type.unmodified());
    typed.isLocalTime = type.name == "timestamp with time zone" && !namesZone(word);
    return make(std::move(typed));
  }
  return resolve({.type = type.unmodified(),
                  .args = {expr},
                  .name = "cast",
                  .form = {"CAST(", " AS " + type.name + ")"},
                  .nullable = expr->nullable,
                  .text = expr->text});
}

Type Binder::commonType(const Exprs& exprs) {
  std::map<std::string, ExprPtr> byType;
  Strings placeholders;
  for (const ExprPtr& expr : exprs) {
    if (!expr->type.isUnknown() && byType.emplace(expr->type.name, expr).second)
      placeholders.push_back(Oracle::placeholder(expr));
  }
  if (byType.size() <= 1) return Type::named(byType.empty() ? "text" : byType.begin()->first);
  return context_.oracle.typeOf("COALESCE(" + join(placeholders, ", ") + ")");
}

ExprPtr Binder::variadic(const std::string& name, Exprs args) {
  const Type type = commonType(args);
  for (ExprPtr& arg : args) arg = coerce(arg, type);
  const bool nullable = name == "nullif" || std::ranges::all_of(args, &Expr::nullable);
  Strings form = listForm(upper(name) + "(", args.size(), ")");
  return resolve({.type = type, .args = std::move(args), .name = name, .form = std::move(form), .nullable = nullable});
}

ExprPtr Binder::operation(const std::string& symbol, ExprPtr left, ExprPtr right) {
  if (!left)
    return resolve({.args = {right}, .name = symbol, .form = {"(" + symbol + " ", ")"}, .nullable = right->nullable});
  if (left->type.isNumber() && right->type.isUnknown() && symbol != "||") right = coerce(right, left->type);
  if (right->type.isNumber() && left->type.isUnknown() && isOneOf(symbol, {"+", "-", "/"}))
    left = coerce(left, right->type);
  if (left->type.kind == Kind::Timestamp && right->type.isUnknown() && symbol == "+")
    right = coerce(right, Type::named("interval"));
  Expr result = *binary(symbol, std::move(left), std::move(right), {});
  result.nullable = result.nullable || isOneOf(symbol, {"->", "->>", "#>", "#>>"});
  return resolve(std::move(result));
}

ExprPtr Binder::choose(Exprs args) {
  const auto isResult = [&](size_t i) { return i % 2 == 1 || i + 1 == args.size(); };
  Exprs results;
  for (size_t i = 0; i < args.size(); ++i) {
    if (isResult(i)) results.push_back(args[i]);
  }
  const Type type = commonType(results);
  for (size_t i = 0; i < args.size(); ++i) {
    if (isResult(i)) args[i] = coerce(args[i], type);
  }
  return make(Expr{.op = Expr::Op::Case,
                   .type = type,
                   .args = std::move(args),
                   .nullable = std::ranges::any_of(results, &Expr::nullable)});
}

ExprPtr Binder::caseExpression(Node node, const Scope& scope) {
  const ExprPtr subject = node["arg"] ? expression(node["arg"], scope) : nullptr;
  Exprs args;
  for (const Node& when : node.list("args")) {
    const Node test = when["expr"];
    args.push_back(subject ? leaf(compare("=", subject, expression(test, scope)),
                                  textOf(node["arg"]) + " = " + textOf(test), spanOf(test))
                           : condition(test, scope));
    args.push_back(expression(when["result"], scope));
  }
  args.push_back(node["defresult"] ? expression(node["defresult"], scope) : constant({}, {}));
  return choose(std::move(args));
}

Expr Binder::plainCall(Node node, const Scope& scope) {
  const Strings names = node.names("funcname");
  const std::vector<Node> args = node.list("args");
  Expr result{.op = Expr::Op::Call,
              .name = names.back(),
              .form = listForm(joinMapped(names, ".", quoteIdentifier) + "(", args.size(), ")"),
              .isVolatile = context_.schema.volatiles.contains(names.back())};
  for (size_t i = 0; i < args.size(); ++i) {
    const bool named = args[i].is("NamedArgExpr");
    if (node.flag("func_variadic") && i + 1 == args.size()) result.form[i] += "VARIADIC ";
    if (named) result.form[i] += quoteIdentifier(args[i].text("name")) + " => ";
    result.args.push_back(expression(named ? args[i]["arg"] : args[i], scope));
  }
  result.nullable = std::ranges::any_of(result.args, &Expr::nullable);
  return result;
}

ExprPtr Binder::functionCall(Node node, const Scope& scope) {
  const std::string name = node.names("funcname").back();
  if (node["over"] || context_.schema.aggregates.contains(name)) return aggregateCall(node, scope);
  if (!context_.schema.routinesByName.contains(name) || node.names("funcname")[0] == "pg_catalog") {
    if (isOneOf(name, {"now", "transaction_timestamp"})) return now();
    if (isOneOf(name, {"statement_timestamp", "clock_timestamp"})) return now(name);
  }
  Expr result = plainCall(node, scope);
  if (name == "age" && result.args.size() == 1) {
    result.args.insert(result.args.begin(), coerce(now(), Type::named("date")));
    result.form = listForm("age(", 2, ")");
  }
  if (!context_.schema.setReturning.contains(name)) return resolve(std::move(result));
  if (scope.block == nullptr) refuse(node, "a set-returning function in this place");
  const Fields columns = addFunction(scope.block->functions, make(std::move(result)));
  return columns.size() == 1 ? columns[0].expr : wholeRow(columns);
}

ExprPtr Binder::valueFunction(Node node) {
  const std::string function = node.text("op");
  const bool namesRole = isOneOf(function, {"SVFOP_CURRENT_USER", "SVFOP_CURRENT_ROLE", "SVFOP_USER"});
  if (namesRole && !context_.role.empty()) return constant(context_.role, Type::named("name"));
  if (!mentions(function, "TIME") && !mentions(function, "DATE"))
    return resolve({.name = "session", .form = {node.sql()}});
  ExprPtr value = coerce(now(), context_.oracle.typeOf(node.sql()));
  if (!function.ends_with("_N")) return value;
  const std::string rounded =
      fmt::format("{}({})", value->type.isInstant() ? "timestamp" : "time", node.number("typmod"));
  const char* zone = mentions(function, "LOCAL") ? "" : " with time zone";
  return resolve({.type = value->type,
                  .args = {value},
                  .name = "resize",
                  .form = {"CAST(", " AS " + rounded + zone + ")"},
                  .nullable = false});
}

ExprPtr Binder::typeCast(Node node, const Scope& scope) {
  const std::string written = node["type_name"].sql();
  const Node inner = node["arg"];
  const Type type = context_.oracle.typeOf(fmt::format("CAST((SELECT NULL) AS {})", written));
  if (inner.is("A_ArrayExpr") && type.isArray()) {
    Exprs elements = expressions(inner.list("elements"), scope);
    Strings form = listForm("CAST(ARRAY[", elements.size(), "] AS " + written + ")");
    return resolve({.type = type, .args = std::move(elements), .name = "array", .form = std::move(form)});
  }
  const ExprPtr arg = expression(inner, scope);
  const bool modified = !node["type_name"].list("typmods").empty();
  const bool isBuiltIn = node["type_name"].names("names")[0] == "pg_catalog" || written == type.name;
  if (!modified && (isBuiltIn || !isDomainThatAlters(written, context_.oracle))) {
    ExprPtr coerced = coerce(arg, type);
    if (coerced == arg || coerced->name != "cast") return coerced;
    // Unlike one that rowcover adds, it gets a text of its own.
    Expr own = *coerced;
    own.text.clear();
    return make(std::move(own));
  }
  const bool rounds = modified && type.kind == Kind::Decimal;
  return resolve({.type = rounds ? Type::named("numeric" + written.substr(written.find('('))) : type,
                  .args = {arg},
                  .name = rounds ? "cast" : "resize",
                  .form = {"CAST(", " AS " + written + ")"},
                  .nullable = arg->nullable});
}

ExprPtr Binder::indirection(Node node, const Scope& scope) {
  Expr result{.args = {expression(node["arg"], scope)}, .name = "subscript", .form = {"(", ")"}};
  const auto addBound = [&](Node bound) {
    if (!bound) return;
    result.args.push_back(expression(bound, scope));
    result.form.emplace_back();
  };
  for (const Node& step : node.list("indirection")) {
    if (step.is("A_Star")) refuse(node, "(...).*");
    if (step.is("String")) {
      result.form.back() += "." + quoteIdentifier(step.text("sval"));
      continue;
    }
    result.form.back() += "[";
    addBound(step["lidx"]);
    result.form.back() += step.flag("is_slice") ? ":" : "";
    addBound(step["uidx"]);
    result.form.back() += "]";
  }
  return resolve(std::move(result));
}

}  // namespace rowcover::binding
