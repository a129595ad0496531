#include "model/routine/flow_reader.h"

#include <ranges>
#include "base/calendar.h"
#include "model/values/hints.h"
#include "model/values/patterns.h"

namespace rowcover::routine {
namespace {

bool isEquality(const std::string& symbol) {
  return isOneOf(symbol, {"=", "~~", "~~*", "~", "~*", "@@", "@>", "<@", "&&", "^@"});
}

bool compares(const std::string& symbol) {
  return isEquality(symbol) || symbol.starts_with('!') || isOneOf(symbol, {"<>", "<", "<=", ">", ">="});
}

/// A constant is tried in the inputs of a computed value only if these are so few.
constexpr size_t kFewFactors = 4;

}  // namespace

Sources FlowReader::values(const std::vector<Node>& nodes) {
  Sources all;
  for (const Node& node : nodes) all.add(value(node));
  return all;
}

Sources FlowReader::value(Node node, Wish wish) {
  if (!node) return {};
  if (const Datum text = literalIn(node)) return {.constants = {*text}};
  const std::string_view type = node.type();
  if (type == "ColumnRef" || type == "ParamRef") {
    const Sources own = note(node, reference(type == "ColumnRef" ? node.names("fields")
                                                                 : Strings{fmt::format("${}", node.number("number"))}));
    if (wish != Wish::None) offer(own, {.constants = {wish == Wish::True ? "t" : "f"}}, "=", Wish::True);
    return own;
  }
  if (type == "TypeCast") {
    Sources own = value(node["arg"], wish);
    const std::string name = node["type_name"].names("names").back();
    if (!own.inputs.empty()) retype(own, typeNamed(node["type_name"].sql()));
    if (name == "interval" && node["arg"].is("A_Const")) own.intervals = own.constants;
    return own;
  }
  if (type == "A_Expr") return operation(node, wish);
  if (isOneOf(type, {"BoolExpr", "NullTest", "BooleanTest"})) return condition(node, wish);
  if (type == "CaseExpr") return caseOf(node, wish);
  if (type == "SubLink") return subquery(node, wish);
  if (type == "FuncCall") return call(node);
  if (type == "JsonIsPredicate" || type == "JsonFuncExpr") return standardJson(node, wish);
  if (type == "A_Indirection") return indirection(node);
  if (type == "SQLValueFunction")
    return {.readsClock = mentions(node.text("op"), "TIME") || mentions(node.text("op"), "DATE")};
  if (isOneOf(type, {"CoalesceExpr", "MinMaxExpr", "CollateClause", "NamedArgExpr", "List", "SortBy"}))
    return values(node.children());
  if (type == "A_ArrayExpr") {
    const Sources elements = values(node.children());
    return {.factors = elements.factors, .fields = {{kElement, elements}}};
  }
  if (type != "RowExpr") return values(node.children()).blurred();
  Sources row;
  for (const Node& part : node.list("args")) {
    row.fields.push_back({fmt::format("f{}", row.fields.size() + 1), value(part)});
    row.add(row.fields.back().sources.blurred());
  }
  return row;
}

/// A column, a FROM item or a variable, with any fields after it.
Sources FlowReader::reference(const Strings& names) {
  const auto follow = [&](Sources sources, size_t next) {
    for (; next < names.size() && names[next] != "*"; ++next) sources = partOf(sources, names[next]);
    for (const Field& field : sources.fields)
      sources.factors.insert(field.sources.factors.begin(), field.sources.factors.end());
    return sources;
  };
  for (const Fields& scope : frame().scopes | std::views::reverse) {
    std::optional<Sources> found;
    for (const Field& item : scope) {
      const std::string binding =
          fmt::format("{} {} {}", &scope - frame().scopes.data(), &item - scope.data(), names.back());
      if (names.size() > 1 && item.name == names[names.size() - 2]) {
        Sources column = follow(item.sources, names.size() - 1);
        column.binding = binding;
        return column;
      }
      for (const Field& column : names.size() == 1 ? item.sources.fields : Fields{}) {
        if (column.name != names[0]) continue;
        const std::string own = found ? "" : binding;
        (found ? *found : found.emplace()).add(column.sources);
        found->binding = own;
      }
    }
    if (found) return *found;
    if (const auto item = std::ranges::find(scope, names[0], &Field::name); item != scope.end())
      return follow(item->sources, 1);
  }
  // The first name may be the routine's or a block's.
  for (size_t first = names.size() > 1 && names[0] == frame().name ? 1 : 0; first < std::min<size_t>(names.size(), 2);
       ++first) {
    if (!frame().variables.contains(names[first])) continue;
    // It holds what a column of some other statement gave.
    Sources variable = follow(frame().variables[names[first]], first + 1);
    variable.binding.clear();
    return variable;
  }
  return {};
}

Sources FlowReader::condition(Node node, Wish wish) {
  const auto opposite = [](Wish own) { return own == Wish::None ? own : own == Wish::True ? Wish::False : Wish::True; };
  Sources all;
  if (node.is("NullTest")) {
    all = value(node["arg"]);
    mark(all.inputs, &FlowInput::isTested);
    const bool wantsNull = wish == (node.text("nulltesttype") == "IS_NULL" ? Wish::True : Wish::False);
    for (const int id : wantsNull && !isLoading_ ? all.inputs : std::set<int>{}) {
      FlowInput& input = flow_.inputs[id];
      if (input.isColumn() && !input.preferred && !input.table->columns[input.position].notNull)
        input.preferred.emplace();
    }
  } else if (node.is("BooleanTest")) {
    all = value(node["arg"], isOneOf(node.text("booltesttype"), {"IS_TRUE", "IS_NOT_FALSE"}) ? wish : opposite(wish));
  } else {
    for (const Node& part : node.list("args"))
      all.add(value(part, node.text("boolop") == "NOT_EXPR" ? opposite(wish) : wish));
  }
  return all.blurred();
}

Sources FlowReader::operation(Node node, Wish wish) {
  const std::string kind = node.text("kind");
  const std::string symbol = operatorOf(node);
  Sources left = value(node["lexpr"]);
  const Sources right = value(node["rexpr"]);
  if (kind == "AEXPR_NULLIF") {
    if (!node["rexpr"].is("A_Const") || literalIn(node["rexpr"]) != "null") offer(left, right, "<>", Wish::None);
    return left;
  }
  if (kind == "AEXPR_OP_ANY" || kind == "AEXPR_OP_ALL") {
    Sources element = partOf(right, kElement);
    for (const std::string& text : right.constants) append(element.constants, elementsOf(text));
    return compare(left, note(node, element), symbol, wish);
  }
  if (mentions(kind, "BETWEEN") || kind == "AEXPR_DISTINCT") return compare(left, right, "<", wish);
  if (isOneOf(symbol, {"->", "->>", "?"})) {
    Sources part = left.blurred();
    if (!right.constants.empty()) part.factors.clear();
    for (const std::string& key : right.constants) part.add(partOf(left, key));
    part = note(node, part);
    return symbol == "?" ? part.blurred() : part;
  }
  if (isOneOf(symbol, {"#>", "#>>"}) && !right.constants.empty())
    return note(node, atPath(left, join(elementsOf(right.constants[0]), ".")));
  if (isOneOf(symbol, {"@>", "<@", "&&"})) {
    const auto isArray = [&](int id) { return flow_.inputs[id].form == FlowInput::Form::Array; };
    if (std::ranges::any_of(left.inputs, isArray) || std::ranges::any_of(right.inputs, isArray))
      compare(partOf(left, kElement), partOf(right, kElement), "=", wish);
  }
  if (compares(symbol) && node["lexpr"].is("ColumnRef") && node["rexpr"].is("ColumnRef") && !left.binding.empty() &&
      left.binding == right.binding)
    flow_.selfComparisons.emplace(frame().code, node.number("location") + frame().shift);
  if (compares(symbol) && kind == "AEXPR_OP") {
    offerClock(left, right, node["rexpr"]);
    offerClock(right, left, node["lexpr"]);
  }
  if (compares(symbol)) return compare(left, right, symbol, wish);
  Strings joined;
  for (const std::string& first : symbol == "||" ? left.constants : Strings{}) {
    for (const std::string& second : right.constants) joined.push_back(first + second);
  }
  // A text with wildcards around it still matches itself.
  const bool keepsValue = symbol == "||" && (contains(left.constants, "%") || contains(right.constants, "%"));
  left.add(right);
  mark(left.inputs, &FlowInput::isComputed);
  if (!keepsValue) left = left.blurred();
  left.constants = joined;
  return left;
}

Sources FlowReader::caseOf(Node node, Wish wish) {
  const Sources subject = value(node["arg"]);
  Sources result = subject.blurred();
  for (const Node& arm : node.list("args")) {
    const Sources test = value(arm["expr"]);
    result.add(node["arg"] ? compare(subject, test, "=", Wish::None) : test.blurred());
    result.add(value(arm["result"], wish));
  }
  result.add(value(node["defresult"], wish));
  return result;
}

Sources FlowReader::subquery(Node node, Wish wish) {
  const Sources subject = value(node["testexpr"]);
  const size_t start = log_.size();
  const Sources row = dependingSince(start, statement(node["subselect"]));
  const std::string kind = node.text("sub_link_type");
  if (kind == "EXPR_SUBLINK") return row.fields.size() > 1 ? row : scalarOf(row);
  if (kind == "ARRAY_SUBLINK") return {.factors = row.factors, .fields = {{kElement, scalarOf(row)}}};
  const Strings symbol = node.names("oper_name");
  return compare(subject, subject.fields.empty() ? scalarOf(row) : row, symbol.empty() ? "=" : symbol.back(), wish);
}

Sources FlowReader::indirection(Node node) {
  Sources sources = value(node["arg"]);
  for (const Node& part : node.list("indirection")) {
    if (part.is("String")) sources = partOf(sources, part.text("sval"));
    if (!part.is("A_Indices") || part.flag("is_slice")) continue;
    const Sources index = value(part["uidx"]);
    const bool isKey = part["uidx"].is("A_Const") && part["uidx"]["sval"];
    sources = partOf(sources, isKey ? index.constants.at(0) : kElement);
    sources.add(index.blurred());
  }
  mark(sources.factors, &FlowInput::isUsed);
  return sources;
}

Sources FlowReader::compare(const Sources& left, const Sources& right, const std::string& symbol, Wish wish) {
  for (size_t i = 0; i < std::min(left.fields.size(), right.fields.size()); ++i)
    compare(left.fields[i].sources, right.fields[i].sources, symbol, wish);
  for (const int first : left.inputs) {
    for (const int second : right.inputs) {
      if (first != second)
        flow_.ties.insert({first, second, isEquality(symbol) && !isLoading_ ? Tie::Kind::Equal : Tie::Kind::Near});
    }
  }
  offer(left, right, symbol, wish);
  offer(right, left, mentions(symbol, "~") ? "<" : symbol, wish);
  Sources both = left.blurred();
  both.add(right.blurred());
  for (const int id : both.readsClock ? both.factors : std::set<int>{}) {
    FlowInput& input = flow_.inputs[id];
    if (!input.type.isInstant()) continue;
    input.meetsClock = true;
    for (const std::string& interval : both.intervals) addUnique(input.intervals, interval);
  }
  return {.factors = both.factors};
}

/// Where a number or a text, such as a year, is compared with what the clock alone gives.
void FlowReader::offerClock(const Sources& subject, const Sources& other, Node node) {
  const auto isName = [](Node own) { return own.is("ColumnRef") || own.is("ParamRef"); };
  for (const int id : other.readsClock && !anyNode(node, isName) ? subject.inputs : std::set<int>{}) {
    if (flow_.inputs[id].isColumn() && !flow_.inputs[id].type.isInstant())
      addUnique(flow_.inputs[id].clockExpressions, node.sql());
  }
}

/// Notes the constants of `other` as values to try in `subject`.
void FlowReader::offer(const Sources& subject, const Sources& other, const std::string& symbol, Wish wish) {
  mark(subject.inputs, &FlowInput::isTested);
  const bool isLike = mentions(symbol, "~~");
  const bool isRegex = !isLike && mentions(symbol, "~");
  const bool isComputed = subject.inputs.empty() && subject.factors.size() <= kFewFactors;
  for (const int id : isComputed ? subject.factors : subject.inputs) {
    FlowInput& input = flow_.inputs[id];
    for (const std::string& text : other.constants) {
      if (input.type.isUnknown() && !isComputed && isOneOf(text, {"t", "f"})) input.type = Type::boolean();
      addUnique(isRegex ? input.regexes : input.constants, isLike ? likeExample(text, "a") : text);
      const bool isAskedFor =
          wish == Wish::True && !isLoading_ && isEquality(symbol) && !isRegex && !isComputed && !text.empty();
      if (isAskedFor && !input.preferred) input.preferred = isLike ? likeExample(text, "a") : text;
    }
  }
}

}  // namespace rowcover::routine
