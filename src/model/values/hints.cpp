#include "model/values/hints.h"

#include "model/values/documents.h"
#include "sql/lexer.h"

namespace rowcover {
namespace {

std::string scalarFamily(const Type& type) {
  const Type scalar = type.isArray() ? type.element() : type;
  return scalar.name.ends_with("citext") ? "text" : scalar.family();
}

}  // namespace

bool readsJsonField(const Expr& expr) {
  return expr.op == Expr::Op::Call && expr.args.size() >= 2 && expr.args[0]->type.name.starts_with("json") &&
         (isOneOf(expr.name, {"->", "->>", "#>", "#>>", "subscript", "?", "?|", "?&"}) ||
          mentions(expr.name, "extract_path"));
}

ExprPtr jsonPath(const ExprPtr& expr, Strings& path) {
  if (!readsJsonField(*expr)) {
    const bool wraps = expr->op == Expr::Op::Call && !expr->args.empty() && !expr->known;
    return wraps ? jsonPath(expr->args[0], path) : expr;
  }
  ExprPtr base = jsonPath(expr->args[0], path);
  for (size_t i = 1; i < expr->args.size(); ++i) {
    const std::string key = expr->args[i]->value.value_or("key");
    const Strings keys = key.starts_with('{') ? elementsOf(key) : Strings{key};
    append(path, expr->name.starts_with('?') && !keys.empty() ? Strings{keys[0]} : keys);
  }
  return base;
}

Strings elementsOf(const std::string& text) {
  Strings elements(1);
  bool quoted = false;
  for (size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (c == '\\' && i + 1 < text.size()) {
      elements.back() += text[++i];
    } else if (c == '"') {
      quoted = !quoted;
    } else if (c == ',' && !quoted) {
      elements.emplace_back();
    } else if (quoted || !mentions("{}[]()", std::string(1, c))) {
      elements.back() += c;
    }
  }
  std::erase(elements, "");
  return mapped(elements, trim);
}

Origin HintCollector::rootOf(Origin origin) {
  if (parents_.emplace(origin, origin).second) classes_[origin].members = {origin};
  Origin& parent = parents_[origin];
  return parent == origin ? origin : parent = rootOf(parent);
}

void HintCollector::link(Origin a, Origin b) {
  if (rootOf(a) == rootOf(b)) return;
  const Hints other = std::move(classes_.extract(rootOf(b)).mapped());
  parents_[rootOf(b)] = rootOf(a);
  Hints& hints = of(a);
  append(hints.members, other.members);
  append(hints.constants, other.constants);
  for (const std::string& pattern : other.likePatterns) addUnique(hints.likePatterns, pattern);
  for (const std::string& pattern : other.regexes) addUnique(hints.regexes, pattern);
  append(hints.json, other.json);
  append(hints.jsonArrays, other.jsonArrays);
  append(hints.castTo, other.castTo);
  append(hints.clockBounds, other.clockBounds);
  hints.ordered = hints.ordered || other.ordered;
  hints.computed = hints.computed || other.computed;
  hints.feedsFunction = hints.feedsFunction || other.feedsFunction;
}

void HintCollector::linkAlike(const std::set<Origin>& origins) {
  std::map<std::string, Origin> firstOfFamily;
  for (const Origin& origin : origins)
    link(firstOfFamily.emplace(scalarFamily(typeOf_(origin)), origin).first->second, origin);
}

void HintCollector::add(const PlanPtr& root) {
  const auto onPlan = [&](const PlanPtr& plan) {
    for (size_t i = 0; i < plan->types.size(); ++i)
      linkAlike(lineage_.originsOf(columnRef(plan->columns[i], plan->types[i])));
    for (size_t i = 0; i < plan->targets.size(); ++i) {
      std::set<Origin> origins = lineage_.originsOf(plan->definitions[i].expr);
      origins.insert({plan->table->id, plan->targets[i]});
      linkAlike(origins);
      if (plan->definitions[i].expr->known)
        of({plan->table->id, plan->targets[i]}).constants.push_back(plan->definitions[i].expr);
    }
    for (const Definition& definition : plan->definitions) {
      if (plan->op == Plan::Op::Function && mentions(definition.expr->name, "_to_record"))
        noteRecords(*definition.expr, *plan);
    }
    for (const Aggregation& call : plan->aggregations) {
      if (!isOneOf(call.name, {"sum", "avg"})) continue;
      for (const Origin& origin : lineage_.originsOf(call.args[0])) of(origin).computed = true;
    }
    for (const ExprPtr& count : {plan->limit, plan->offset}) {
      for (const Origin& origin : count ? lineage_.originsOf(count) : std::set<Origin>{}) of(origin).computed = true;
    }
  };
  walk(root, onPlan, [&](const ExprPtr& expr) { note(expr); });
}

void HintCollector::note(const ExprPtr& expr) {
  if (expr->op != Expr::Op::Call || expr->known) return;
  const bool isTest = expr->type.kind == Kind::Boolean;
  std::set<Origin> origins;
  Exprs constants;
  for (const ExprPtr& arg : expr->args) {
    origins.merge(lineage_.originsOf(arg));
    // A constant may reach a condition through a derived table or a COALESCE.
    if (arg->known) constants.push_back(arg);
    lineage_.carries(arg, [&](const Expr& part) {
      if (isTest && !arg->known && part.known && (part.readsClock || part.type.family() == arg->type.family()))
        constants.push_back(make(part));
      return false;
    });
  }
  std::erase_if(constants, [](const ExprPtr& constant) { return !constant->value; });
  if (isTest) linkAlike(origins);
  noteJson(expr, constants);
  const bool isLike = mentions(expr->name, "~~");
  const bool isRegex = !isLike && (mentions(expr->name, "~") || expr->name.starts_with("regexp"));
  for (const Origin& origin : origins) {
    Hints& hints = of(origin);
    hints.ordered = hints.ordered || (isComparison(*expr) && expr->name != "=" && expr->name != "<>");
    hints.computed = hints.computed || !(isComparison(*expr) || expr->name.starts_with("is ") || expr->name == "cast");
    hints.feedsFunction = hints.feedsFunction || (!isTest && expr->name != "cast");
    if (expr->name == "cast" && expr->type.kind != Kind::Text) addUnique(hints.castTo, expr->type.name);
    for (const ExprPtr& constant : constants) {
      const std::string text = constant->value.value_or("");
      if (isLike || isRegex) {
        for (const std::string& pattern : mentions(expr->name, " A") ? elementsOf(text) : Strings{text})
          addUnique(isLike ? hints.likePatterns : hints.regexes, pattern);
      } else if (isTest || !constant->type.isUnknown()) {
        hints.constants.push_back(constant);
      }
      if (constant->readsClock && constant->type.isInstant()) hints.clockBounds.push_back(constant);
    }
  }
}

// Where a field is compared with a column or a parameter, both get a value that they can share.
Strings HintCollector::sharedWith(const Exprs& others) {
  Strings values;
  for (const ExprPtr& other : others) {
    for (const Origin& origin : lineage_.originsOf(other)) {
      const Type type = typeOf_(origin);
      if (type.kind != Kind::Text && !type.isNumber()) continue;
      addUnique(values, type.isNumber() ? "7" : "blue");
      of(origin).constants.push_back(constant(type.isNumber() ? "7" : "blue", type.unmodified()));
    }
  }
  return values;
}

void HintCollector::noteRecords(const Expr& function, const Plan& plan) {
  Strings names;
  int depth = 0;
  bool startsColumn = false;
  for (const Token& token : tokenize(function.form.back())) {
    if (startsColumn) names.push_back(token.content());
    depth += token.text == "(" ? 1 : token.text == ")" && depth > 0 ? -1 : 0;
    startsColumn = depth == 1 && isOneOf(token.text, {"(", ","});
  }
  const Strings documents = recordDocuments(names, plan.types, function.name.ends_with("set"));
  for (const Origin& origin : lineage_.originsOf(function.args[0])) {
    for (const std::string& document : documents)
      of(origin).constants.push_back(constant(document, function.args[0]->type));
  }
}

void HintCollector::noteJson(const ExprPtr& expr, const Exprs& constants) {
  if (mentions(expr->name, "array_elements")) {
    Strings path;
    for (const Origin& origin : lineage_.originsOf(jsonPath(expr->args[0], path)))
      of(origin).jsonArrays.push_back(path);
  }
  if (expr->type.kind != Kind::Boolean) return;
  for (const ExprPtr& side : readsJsonField(*expr) ? Exprs{expr} : expr->args) {
    JsonProbe probe;
    ExprPtr base = jsonPath(side, probe.path);
    if (side->name.ends_with("build_object") && side->args.size() >= 2 && side->args[0]->value) {
      probe.path = {side->args[0]->value.value_or("")};
      base = expr->args[0];
    }
    if (probe.path.empty()) continue;
    if (!readsJsonField(*expr))
      probe.values = mapped(constants, [](const ExprPtr& constant) { return constant->value.value_or(""); });
    if (!readsJsonField(*expr) && constants.empty()) probe.values = sharedWith(expr->args);
    const Strings keys =
        side == expr && isOneOf(side->name, {"?&", "?|"}) ? elementsOf(side->args[1]->value.value_or("")) : Strings{};
    // The path ends in the first of the keys.
    for (const std::string& key : keys.empty() ? Strings{probe.path.back()} : keys) {
      probe.path.back() = key;
      for (const Origin& origin : lineage_.originsOf(base)) of(origin).json.push_back(probe);
    }
  }
}

}  // namespace rowcover
