#include "symbolic/proof/exact.h"

namespace rowcover {
namespace {

constexpr const char* kZoned = "timestamp with time zone";

bool isInteger(const ExprPtr& expr) { return expr->type.kind == Kind::Integer; }
bool isPlainText(const Type& type) { return isOneOf(type.name, {"text", "character varying"}); }
bool isExactNumber(const Type& type) { return type.kind == Kind::Integer || type.kind == Kind::Decimal; }
bool isUnzonedInstant(const Type& type) { return type.isInstant() && type.name != kZoned; }

/// Built-in types without a model, whose order PostgreSQL gives and no setting changes.
bool isRanked(const Type& type) {
  return isOneOf(type.name, {"uuid", "bytea", "inet", "cidr", "macaddr", "money", "time without time zone"});
}

bool hasCast(const Type& from, const Type& to) {
  if (from.kind == Kind::Integer) return to.kind == Kind::Integer || to.sql == "numeric";
  if (from.kind == Kind::Date) return to.sql == "timestamp without time zone";
  return isPlainText(from) && isOneOf(to.sql, {"text", "character varying"});
}

/// Rational keeps only so many places.
bool keepsAllDigits(const std::string& number) {
  constexpr size_t kMostPlaces = 12;
  const size_t point = number.find('.');
  return Rational::parse(number) && (point == std::string::npos || number.size() - point - 1 <= kMostPlaces);
}

}  // namespace

bool isExactKey(const ForeignKey& key, const Table& child, const Schema& schema) {
  const Table& parent = schema.tables[key.parent];
  for (size_t i = 0; i < key.columns.size(); ++i) {
    const Type& own = child.columns[key.columns[i]].type;
    const Type& other = parent.columns[key.parentColumns[i]].type;
    const bool areAlike = own.name == other.name || (isExactNumber(own) && isExactNumber(other)) ||
                          (isPlainText(own) && isPlainText(other));
    if (!areAlike || (own.kind == Kind::Text && schema.hasLooseCollations)) return false;
  }
  return key.holdsAlways;
}

ExactList::ExactList(const std::vector<const Query*>& queries, Universe& universe) : universe_(universe) {
  std::set<bool> kinds;
  const auto note = [&](const ExprPtr& expr) {
    if (expr->op == Expr::Op::Constant && expr->value && expr->type.name == kZoned) kinds.insert(expr->isLocalTime);
  };
  for (const Query* query : queries) walk(query->root, {}, note);
  for (const auto& [id, use] : universe.footprint().tables) {
    for (const auto& check : use.rules.checks) walk(make(Plan{.condition = check.test}), {}, note);
  }
  mixesZones_ = kinds.size() > 1;
}

bool ExactList::isBuiltIn(const std::string& function) const {
  const Schema& schema = universe_.schema();
  const auto [first, end] = schema.routinesByName.equal_range(function);
  return std::all_of(first, end, [&](const auto& entry) { return schema.routines[entry.second].isFromExtension; });
}

// NaN and the infinities have their places in the order, so they need no more than a number.
bool ExactList::hasOrderOf(const Type& type) const {
  return type.kind == Kind::Boolean || type.isNumber() || type.isInstant() || isRanked(type) ||
         universe_.schema().enums.contains(type.name);
}

// The order of texts depends on a collation.
bool ExactList::hasEqualityOf(const Type& type) const {
  const bool isText = isPlainText(type) || isOneOf(type.name, {"bpchar", "citext", "jsonb"});
  return hasOrderOf(type) || (isText && !universe_.schema().hasLooseCollations);
}

bool ExactList::equalMeansSame(const Type& type) const {
  const bool hasSpellings = type.kind == Kind::Decimal || type.kind == Kind::Float;
  return (hasOrderOf(type) && !hasSpellings) || (isPlainText(type) && hasEqualityOf(type));
}

// Floats round what they are compared with, char(n) drops its spaces, and a date's instant depends on the time zone.
bool ExactList::hasComparison(const Type& left, const Type& right, bool needsOrder) const {
  const bool areAlike = left.name == right.name || (isExactNumber(left) && isExactNumber(right)) ||
                        (isPlainText(left) && isPlainText(right)) ||
                        (isUnzonedInstant(left) && isUnzonedInstant(right));
  return areAlike && (needsOrder ? hasOrderOf(left) : hasEqualityOf(left));
}

bool ExactList::hasConstant(const Expr& constant) const {
  if (!constant.value) return true;
  if (constant.type.isNumber()) return keepsAllDigits(*constant.value);
  if (constant.isLocalTime && mixesZones_) return false;
  return hasEqualityOf(constant.type) && universe_.codec().encode(constant.type, *constant.value);
}

// Arithmetic is exact only on integers: other numbers round, and NaN + 1 is NaN.
bool ExactList::hasCall(const Expr& call) const {
  const std::string& name = call.name;
  const Exprs& args = call.args;
  if (args.empty() || !isBuiltIn(name)) return false;
  if (isComparison(call)) return hasComparison(args[0]->type, args[1]->type, !isOneOf(name, {"=", "<>"}));
  if (name == "cast") return hasCast(args[0]->type, call.type);
  if (name == "coalesce") return true;
  if (name == "nullif") return hasEqualityOf(call.type);
  if (isOneOf(name, {"greatest", "least"})) return hasOrderOf(call.type);
  // A row is NULL if all its fields are.
  if (name.starts_with("is "))
    return args[0]->type.name != "record" && !universe_.schema().composites.contains(args[0]->type.name);
  if (!std::ranges::all_of(args, isInteger)) return false;
  const auto isConstant = [&](const ExprPtr& arg) { return arg->known && arg->value && has(*arg); };
  if (name == "*") return std::ranges::any_of(args, isConstant);
  if (isOneOf(name, {"/", "%"})) return isConstant(args[1]) && args[1]->value != "0";
  return isOneOf(name, {"+", "-", "abs"});
}

bool ExactList::has(const Expr& expr) const {
  if (expr.mayBeAltered) return false;
  if (expr.op == Expr::Op::Constant) return hasConstant(expr);
  if (expr.op != Expr::Op::Call) return false;
  if (!expr.known) return hasCall(expr);
  // PostgreSQL has worked it out. A function might have read the clock, a setting or a table, and so might a cast of a
  // time.
  const auto isSteady = [&](const ExprPtr& arg) {
    return (arg->op == Expr::Op::Constant || has(*arg)) && !arg->type.isInstant() && arg->type.kind != Kind::Other;
  };
  const bool isDateSum =
      expr.type.isInstant() && expr.type.name != kZoned && isOneOf(expr.name, {"+", "-"}) &&
      std::ranges::all_of(expr.args, [](const ExprPtr& arg) { return arg->op == Expr::Op::Constant; });
  const bool isOperator = isOneOf(expr.name, {"cast", "+", "-", "*", "/", "||"}) && !expr.type.isInstant() &&
                          std::ranges::all_of(expr.args, isSteady);
  return (isDateSum || isOperator) && hasConstant(expr);
}

bool ExactList::has(const Aggregation& call) const {
  if (!isBuiltIn(call.name)) return false;
  if (isOneOf(call.name, {"min", "max"})) return hasOrderOf(call.type);
  if (call.name == "sum") return isInteger(call.args[0]);
  return isOneOf(call.name, {"count", "bool_and", "bool_or", "every", "grouping", "row_number", "rank", "dense_rank",
                             "lag", "lead", "first_value", "last_value"});
}

bool ExactList::isStrict(const Expr& call) const {
  const auto all = [&](const std::function<bool(const Type&)>& test) {
    return !call.args.empty() && std::ranges::all_of(call.args, [&](const ExprPtr& arg) { return test(arg->type); });
  };
  const auto isModelled = [](const Type& type) { return type.kind != Kind::Other; };
  const auto isText = [](const Type& type) { return type.kind == Kind::Text || type.name == "citext"; };
  const auto isScalar = [&](const Type& type) {
    return isModelled(type) || hasEqualityOf(type) || type.name == "citext" || type.name.ends_with("range");
  };
  const std::string& name = call.name;
  if (!isBuiltIn(name)) return false;
  if (isComparison(call) || isOneOf(name, {"@>", "<@", "&&", "?", "<<", ">>"})) return all(isScalar);
  if (isOneOf(name, {"~", "!~", "~*", "!~*", "~~", "!~~", "~~*", "!~~*", "lower", "upper", "length", "char_length"}))
    return all(isText);
  if (name == "cast") return all(isModelled) && isScalar(call.type) && call.type.name != "time without time zone";
  return isOneOf(name, {"+", "-", "*", "/", "%", "abs", "round", "date_trunc"}) && all(isModelled);
}

}  // namespace rowcover
