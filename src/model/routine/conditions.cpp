#include "model/routine/conditions.h"

#include "base/error.h"
#include "sql/lexer.h"

namespace rowcover::routine {
namespace {

bool isOrdering(const std::string& symbol) { return isOneOf(symbol, {"<", "<=", ">", ">="}); }

bool isPredicate(Node node) {
  if (isOneOf(node.type(), {"NullTest", "BooleanTest"})) return true;
  if (node.is("SubLink")) return isOneOf(node.text("sub_link_type"), {"EXISTS_SUBLINK", "ANY_SUBLINK", "ALL_SUBLINK"});
  if (!node.is("A_Expr")) return false;
  if (node.text("kind") != "AEXPR_OP") return node.text("kind") != "AEXPR_NULLIF";
  return isOrdering(operatorOf(node)) || isOneOf(operatorOf(node), {"=", "<>"});
}

/// The NOT of `x NOT IN (SELECT ...)` stands in the middle of its operand.
bool isConnective(Node node) {
  return node.is("BoolExpr") && (node.text("boolop") != "NOT_EXPR" || node.number("location") < node["args"].offset() ||
                                 node["args"].offset() < 0);
}

bool isArithmetic(Node node) {
  if (node.is("A_Expr")) return isOneOf(operatorOf(node), {"+", "-", "*", "/", "%"});
  return node.is("A_Const") && (node["ival"] || node["fval"]);
}

class ConditionFinder {
 public:
  explicit ConditionFinder(const Fragment& fragment) : fragment_(fragment) {}

  void visit(Node node, bool isTruth) {
    if (!node) return;
    if (isConnective(node)) return visitAll(node.list("args"), true);
    if (node.is("CaseExpr")) return visitCase(node, isTruth);
    const bool isConstant = node.is("A_Const") || (node.is("TypeCast") && node["arg"].is("A_Const"));
    if ((isTruth && !isConstant && !node.is("CurrentOfExpr")) || isPredicate(node)) add(node);
    if (node.is("BoolExpr")) return visitAll(node["args"].children(), false);
    if (node.is("SelectStmt")) return visitSelect(node);
    if (node.is("InferClause")) return;
    const bool wrapped =
        std::exchange(canWrap_, canWrap_ && !(node.is("JoinExpr") && node.text("jointype") == "JOIN_FULL"));
    const Node test = testOf(node);
    for (const Node& child : node.children()) visit(child, child == test);
    canWrap_ = wrapped;
  }

  std::vector<Condition> found;

 private:
  static Node testOf(Node node) {
    static const std::map<std::string_view, const char*> kFields{
        {"UpdateStmt", "where_clause"},  {"DeleteStmt", "where_clause"}, {"OnConflictClause", "where_clause"},
        {"JoinExpr", "quals"},           {"FuncCall", "agg_filter"},     {"MergeStmt", "join_condition"},
        {"MergeWhenClause", "condition"}};
    const auto field = kFields.find(node.type());
    return field == kFields.end() ? Node() : node[field->second];
  }

  void visitAll(const std::vector<Node>& nodes, bool areTruths) {
    for (const Node& node : nodes) visit(node, areTruths);
  }

  void visitCase(Node node, bool isTruth) {
    visit(node["arg"], false);
    for (const Node& arm : node.list("args")) {
      visit(arm["expr"], !node["arg"]);
      visit(arm["result"], isTruth);
    }
    visit(node["defresult"], isTruth);
  }

  // What GROUP BY and DISTINCT ON name must stay the same as its counterpart in the select list.
  void visitSelect(Node node) {
    std::vector<Node> keys = node.list("group_clause");
    append(keys, node.list("distinct_clause"));
    const std::string outer = groupedBy_;
    for (const Node& key : keys) groupedBy_ += key && !key.is("GroupingSet") ? key.sql() + "\n" : "";
    for (const Node& child : node.children()) {
      if (!contains(keys, child)) visit(child, child == node["where_clause"] || child == node["having_clause"]);
    }
    groupedBy_ = outer;
  }

  void add(Node node) {
    Condition condition{.span = exactSpan(node, fragment_)};
    condition.canBeWrapped =
        canWrap_ && (groupedBy_.empty() || node.is("ColumnRef") || !mentions(groupedBy_, node.sql()));
    if (node.is("A_Expr") && node.text("kind") == "AEXPR_OP" && node["lexpr"] && !node["lexpr"].is("RowExpr")) {
      const std::array sides{node["lexpr"], node["rexpr"]};
      condition.hasMagnitudes =
          isOrdering(operatorOf(node)) || (isPredicate(node) && std::ranges::any_of(sides, isArithmetic));
      for (size_t i = 0; isPredicate(node) && i < sides.size(); ++i) {
        condition.literals.at(i) = literalIn(sides.at(i)).value_or("");
        if (!sides.at(i).is("A_Const")) condition.operands.at(i) = exactSpan(sides.at(i), fragment_);
      }
    }
    found.push_back(std::move(condition));
  }

  const Fragment& fragment_;
  bool canWrap_ = true;
  std::string groupedBy_;
};

/// Widens the tokens from `first` to `last` until their parentheses match. Returns false if they never do.
bool balance(const std::vector<Token>& tokens, size_t& first, size_t& last) {
  int depth = 0;
  for (size_t i = first; i <= last || depth > 0; ++i) {
    if (i >= tokens.size()) return false;
    last = std::max(last, i);
    depth += isOneOf(tokens[i].text, {"(", "["}) ? 1 : isOneOf(tokens[i].text, {")", "]"}) ? -1 : 0;
    if (depth >= 0) continue;
    if (first == 0 || tokens[--first].text != "(") return false;
    depth = 0;
  }
  return true;
}

bool readsAs(const std::string& text, const std::string& printed) {
  try {
    return ParseTree("SELECT (" + text + "\n)").statement()["target_list"]["val"].sql() == printed;
  } catch (const QueryError&) {
    return false;
  }
}

}  // namespace

Datum literalIn(Node node) {
  if (!node.is("A_Const")) return {};
  if (node["ival"]) return std::to_string(node["ival"].number("ival"));
  if (node["fval"]) return node["fval"].text("fval");
  if (node["boolval"]) return node["boolval"].flag("boolval") ? "t" : "f";
  return node["sval"] ? Datum(node["sval"].text("sval")) : Datum();
}

std::string operatorOf(Node node) { return node.names("name").back(); }

// The parser records only where some tokens begin. So the text grows from those until it parses to the same tree.
Span exactSpan(Node node, const Fragment& fragment) {
  constexpr int kMostTokensBeyond = 16;  // The longest tail without a position is a type's name and a few ENDs.
  const auto [from, to] = node.extent();
  if (from < 0) return {};
  const std::vector<Token> tokens = tokenize(fragment.sql);
  const auto tokenAt = [&](size_t offset) {
    return static_cast<size_t>(std::ranges::upper_bound(tokens, offset, {}, &Token::end) - tokens.begin());
  };
  size_t first = tokenAt(from);
  size_t last = tokenAt(to);
  const std::string printed = node.sql();
  for (int tries = 0; tries < kMostTokensBeyond && balance(tokens, first, last); ++tries, ++last) {
    if (readsAs(fragment.sql.substr(tokens[first].begin, tokens[last].end - tokens[first].begin), printed))
      return {static_cast<int>(tokens[first].begin) + fragment.shift,
              static_cast<int>(tokens[last].end) + fragment.shift};
  }
  return {};
}

std::vector<Condition> conditionsIn(const Fragment& fragment) {
  if (!fragment.tree) return {};
  ConditionFinder finder(fragment);
  const Node root = fragment.tree->statement();
  const bool isBare = fragment.kind == Fragment::Kind::Condition && !root["from_clause"];
  try {
    finder.visit(isBare ? root["target_list"]["val"] : root, isBare);
  } catch (const QueryError&) {
    finder.found.emplace_back();
  }
  return std::move(finder.found);
}

}  // namespace rowcover::routine
