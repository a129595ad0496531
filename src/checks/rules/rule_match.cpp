#include "checks/rules/rule_match.h"

#include "sql/lexer.h"

namespace rowcover::routine {
namespace {

std::string functionOf(Node node) { return node.is("FuncCall") ? node.names("funcname").back() : ""; }
bool isOperator(Node node, std::initializer_list<std::string_view> symbols) {
  return node.is("A_Expr") && node.text("kind") == "AEXPR_OP" && isOneOf(operatorOf(node), symbols);
}
bool isNullLiteral(Node node) {
  return node.is("TypeCast") ? isNullLiteral(node["arg"]) : node.is("A_Const") && node.flag("isnull");
}

std::vector<Node> conjunctsOf(Node node) {
  if (!node.is("BoolExpr") || node.text("boolop") != "AND_EXPR") return node ? std::vector{node} : std::vector<Node>{};
  std::vector<Node> all;
  for (const Node& part : node.list("args")) append(all, conjunctsOf(part));
  return all;
}

/// `x <> 1 OR x <> 2`
bool excludesEitherOfTwo(Node node) {
  if (!node.is("BoolExpr") || node.text("boolop") != "OR_EXPR") return false;
  std::map<std::string, std::string> excluded;
  return std::ranges::any_of(node.list("args"), [&](Node part) {
    if (!isOperator(part, {"<>"}) || !part["lexpr"].is("ColumnRef") || !part["rexpr"].is("A_Const")) return false;
    const std::string constant = lower(part["rexpr"].sql());
    return excluded.try_emplace(part["lexpr"].sql(), constant).first->second != constant;
  });
}

bool treatsAsFraction(Node parent, Node division) {
  if (parent.is("TypeCast"))
    return isOneOf(parent["type_name"].names("names").back(), {"numeric", "float4", "float8", "decimal"});
  if (isOneOf(functionOf(parent), {"round", "ceil", "ceiling"})) return parent["args"] == division;
  if (!isOperator(parent, {"*", "<", "<=", ">", ">="})) return false;
  const Node other = parent[parent["lexpr"] == division ? "rexpr" : "lexpr"];
  return (other.is("A_Const") && other["fval"] && mentions(other["fval"].text("fval"), ".")) ||
         (operatorOf(parent) == "*" && literalIn(other) == "100" && literalIn(division["rexpr"]) != "100");
}

class RuleMatcher {
 public:
  RuleMatcher(const Subject& subject, int site, const Fragment& fragment, std::vector<RuleMatch>& found)
      : subject_(subject), site_(site), fragment_(fragment), found_(found) {}

  void visit(Node node, Node parent) {
    const bool wasInJoin = isOverJoin_;
    const bool wasBatch = isBatch_;
    if (node.is("SelectStmt")) visitSelect(node);
    if (isOneOf(node.type(), {"UpdateStmt", "OnConflictClause"})) visitUpdate(node);
    if (node.is("A_Expr")) visitOperation(node, parent);
    if (excludesEitherOfTwo(node))
      add(RuleMatch::Kind::AlwaysTrue, spanOf(node), {}, "no value is equal to both constants");
    if (isOneOf(functionOf(node), {"sum", "count", "avg"}) && isOverJoin_ && node["args"] &&
        !node.flag("agg_distinct") && !node["over"])
      add(RuleMatch::Kind::Aggregate, spanOf(node), spanOf(node), functionOf(node));
    if (node.is("SubLink")) visitSubquery(node, parent);
    for (const Node& child : node.children()) visit(child, node);
    isOverJoin_ = wasInJoin;
    isBatch_ = wasBatch;
  }

 private:
  Span spanOf(Node node) const { return exactSpan(node, fragment_); }
  Span roughSpanOf(Node node) const {
    return {node.extent().first + fragment_.shift, node.extent().second + fragment_.shift + 1};
  }

  /// From the last such word before the offset, to the end of the token there.
  Span fromKeyword(std::string_view keyword, int offset) const {
    Span span;
    for (const Token& token : tokenize(fragment_.sql)) {
      if (std::cmp_greater(token.begin, offset)) break;
      if (token.isWord(keyword)) span.begin = static_cast<int>(token.begin) + fragment_.shift;
      span.end = static_cast<int>(token.end) + fragment_.shift;
    }
    return span.begin < 0 ? Span{span.end - 1, span.end} : span;
  }

  void add(RuleMatch::Kind kind, Span span, Span focus, std::string name = "", int rows = 0) {
    if (span.begin >= 0) found_.push_back({kind, site_, span, focus, std::move(name), rows});
  }

  void visitSelect(Node node) {
    const std::vector<Node> from = node.list("from_clause");
    isOverJoin_ = from.size() > 1 || (!from.empty() && from[0].is("JoinExpr"));
    const auto isChance = [](Node own) { return functionOf(own) == "random"; };
    // Which rows a batch takes first doesn't matter.
    const bool takesAny =
        isBatch_ || node["locking_clause"] ||
        std::ranges::any_of(node.list("sort_clause"), [&](Node key) { return anyNode(key, isChance); });
    const auto countIn = [&](const char* clause) {
      return static_cast<int>(std::strtol(literalIn(node[clause]).value_or("0").c_str(), nullptr, 10));
    };
    const bool pages = node["limit_offset"] && literalIn(node["limit_offset"]) != "0";
    // Within a larger query, a bare LIMIT 1 mostly picks one of rows that are known to be alike.
    const bool looksUp = countIn("limit_count") == 1 && node["where_clause"] && node == fragment_.tree->statement();
    const bool limits = node["limit_count"] && !isNullLiteral(node["limit_count"]) && (node["sort_clause"] || looksUp);
    if (pages || (limits && !takesAny)) {
      const char* clause = pages ? "limit_offset" : "limit_count";
      Span span = fromKeyword(pages ? "offset" : "limit", node[clause].offset());
      span.end = std::max(span.end, spanOf(node[clause]).end);
      add(RuleMatch::Kind::Cut, span, roughSpanOf(node), pages ? "OFFSET" : "LIMIT",
          countIn("limit_count") + countIn("limit_offset"));
    }
    if (node["distinct_clause"]) {
      Span span = fromKeyword("distinct", node["distinct_clause"].offset());
      span.end = std::max(span.end, spanOf(node.list("distinct_clause").back()).end);
      if (const size_t close = fragment_.sql.find(')', span.end - fragment_.shift); close != std::string::npos)
        span.end = static_cast<int>(close) + fragment_.shift + 1;
      add(RuleMatch::Kind::Cut, span, roughSpanOf(node), "DISTINCT ON");
    }
    for (const Node& item : from) visitJoin(item, conjunctsOf(node["where_clause"]));
  }

  void visitJoin(Node join, const std::vector<Node>& filters) {
    if (!join.is("JoinExpr")) return;
    visitJoin(join["larg"], filters);
    const Node right = join["rarg"];
    if (join.text("jointype") != "JOIN_LEFT" || !right.is("RangeVar")) return;
    const std::string alias = right["alias"] ? right["alias"].text("aliasname") : right.text("relname");
    const auto isOfRight = [&](Node own) {
      return own.is("ColumnRef") && own.names("fields").size() == 2 && own.names("fields")[0] == alias;
    };
    for (const Node& filter : filters) {
      const bool isStrict = filter.is("A_Expr") && !mentions(filter.text("kind"), "DISTINCT") &&
                            !isOneOf(filter.text("kind"), {"AEXPR_NULLIF", "AEXPR_OP_ALL"});
      const bool isNegated = filter.is("BoolExpr") && filter.text("boolop") == "NOT_EXPR" && isOfRight(filter["args"]);
      if (!isOfRight(filter) && !isNegated && !(isStrict && (isOfRight(filter["lexpr"]) || isOfRight(filter["rexpr"]))))
        continue;
      return add(RuleMatch::Kind::CancelledJoin, spanOf(filter), roughSpanOf(join), right.text("relname"));
    }
  }

  void visitUpdate(Node node) {
    // A witness could not tell whether it is these that depend on the order.
    const auto picksByOrder = [](Node own) {
      return (own.is("FuncCall") && own["over"]) ||
             (own.is("SelectStmt") && (own["limit_count"] || own["distinct_clause"]));
    };
    if (node.is("UpdateStmt") && node["from_clause"] && !anyNode(fragment_.tree->statement(), picksByOrder))
      add(RuleMatch::Kind::UpdateFrom, fromKeyword("from", node["from_clause"].offset()), roughSpanOf(node));
    for (const Node& target : node.list("target_list")) {
      const Node value = target["val"];
      const auto isOld = [&](Node own) {
        return own.is("ColumnRef") && own.names("fields").back() == target.text("name") &&
               own.names("fields")[0] != "excluded";
      };
      const bool spreadsNull = isOperator(value, {"+", "-", "*", "||"}) ||
                               isOneOf(functionOf(value), {"jsonb_set", "jsonb_insert", "replace"});
      if (spreadsNull && anyNode(value, isOld))
        add(RuleMatch::Kind::SelfAssignment, spanOf(value), spanOf(value), target.text("name"));
    }
  }

  void visitSubquery(Node node, Node parent) {
    const std::string kind = node.text("sub_link_type");
    isBatch_ = kind == "EXISTS_SUBLINK" ||
               (kind == "ANY_SUBLINK" && isOneOf(fragment_.tree->statement().type(), {"DeleteStmt", "UpdateStmt"}));
    const bool isNegated = kind == "ANY_SUBLINK" && parent.is("BoolExpr") && parent.text("boolop") == "NOT_EXPR";
    if ((isNegated || kind == "ALL_SUBLINK") && node["subselect"]["target_list"] &&
        (isNegated || node.names("oper_name").back() == "<>"))
      add(RuleMatch::Kind::NotIn, spanOf(isNegated ? parent : node), spanOf(node["subselect"]["target_list"]["val"]));
  }

  void visitOperation(Node node, Node parent) {
    if (isOperator(node, {"/"}) && treatsAsFraction(parent, node))
      add(RuleMatch::Kind::Division, spanOf(node), spanOf(node["lexpr"]));
    if (isOperator(node, {"=", "<>", "<", "<=", ">", ">="}) &&
        (isNullLiteral(node["lexpr"]) || isNullLiteral(node["rexpr"])))
      add(RuleMatch::Kind::NeverTrue, spanOf(node), {}, "a comparison with NULL is NULL");
    if (subject_.flow().selfComparisons.contains(
            {subject_.program().sites[site_].code, node.number("location") + fragment_.shift}))
      add(isOperator(node, {"<>", "<", ">"}) ? RuleMatch::Kind::NeverTrue : RuleMatch::Kind::AlwaysTrue, spanOf(node),
          {}, "both sides name the same column of the same row");
    if (node.text("kind") == "AEXPR_OP_ANY" && operatorOf(node) == "<>")
      add(RuleMatch::Kind::AlwaysTrue, spanOf(node), {}, "any value differs from one of two different elements");
    if (node.text("kind") == "AEXPR_IN" && operatorOf(node) == "<>" &&
        std::ranges::any_of(node["rexpr"].list("items"), isNullLiteral))
      add(RuleMatch::Kind::NeverTrue, spanOf(node), {}, "the list holds a NULL");
  }

  const Subject& subject_;
  int site_;
  const Fragment& fragment_;
  std::vector<RuleMatch>& found_;
  bool isOverJoin_ = false;
  bool isBatch_ = false;  ///< The query at hand only picks rows to write, or asks whether there are any.
};

bool mayRaise(Node node, const std::string& state) {
  if (state == "22012") return isOperator(node, {"/", "%"}) && !node["rexpr"].is("A_Const");
  if (state == "22003") return isOperator(node, {"*", "+", "-"});
  if (state == "21000") return node.is("SubLink") && node.text("sub_link_type") == "EXPR_SUBLINK";
  return state.starts_with("22") && ((node.is("TypeCast") && !node["arg"].is("A_Const")) || node.is("FuncCall"));
}

}  // namespace

std::vector<RuleMatch> ruleMatchesOf(const Subject& subject) {
  std::vector<RuleMatch> matches;
  for (int site = 0; site < std::ssize(subject.program().sites); ++site) {
    for (const Fragment& fragment : subject.program().stepOf(site).fragments) {
      if (fragment.tree && !subject.program().sites[site].condition)
        RuleMatcher(subject, site, fragment, matches).visit(fragment.tree->statement(), {});
    }
  }
  return matches;
}

Span placeOfError(const Subject& subject, int site, const std::string& state, int input) {
  std::optional<Span> any;
  std::optional<Span> reading;
  for (const Fragment& fragment : subject.program().stepOf(site).fragments) {
    // The innermost comes last.
    anyNode(fragment.tree ? fragment.tree->statement() : Node(), [&](Node node) {
      const Span span = mayRaise(node, state) ? exactSpan(node, fragment) : Span{};
      if (span.begin < 0) return false;
      if (!any) any = span;
      const bool isInside = !reading || (span.end <= reading->end && node.is("TypeCast") == (state == "22P02"));
      if (isInside && contains(subject.flow().inputsWithin(subject.program().sites[site].code, span), input))
        reading = span;
      return false;
    });
  }
  const bool isRecognized = isOneOf(state, {"22012", "21000", "22003"});
  return reading.value_or(isRecognized && any ? *any : subject.program().sites[site].span);
}

}  // namespace rowcover::routine
