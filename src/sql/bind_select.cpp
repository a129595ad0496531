#include "sql/binder.h"
#include "sql/print.h"

namespace rowcover::binding {
namespace {

/// The name that PostgreSQL gives an output without an alias.
std::string impliedName(Node node) {
  if (node.is("ColumnRef")) return node.names("fields").back();
  if (node.is("FuncCall")) return node.names("funcname").back();
  if (node.is("CollateClause")) return impliedName(node["arg"]);
  if (node.is("A_Indirection")) {
    const Node last = node.list("indirection").back();
    return last.is("String") ? last.text("sval") : impliedName(node["arg"]);
  }
  if (node.is("TypeCast") || node.is("CaseExpr")) {
    std::string inner = impliedName(node[node.is("TypeCast") ? "arg" : "defresult"]);
    if (inner != "?column?") return inner;
    return node.is("TypeCast") ? node["type_name"].names("names").back() : "case";
  }
  if (node.is("SubLink") && node.text("sub_link_type") == "EXPR_SUBLINK" && node["subselect"]["target_list"]) {
    const Node target = node["subselect"]["target_list"];
    return target.text("name").empty() ? impliedName(target["val"]) : target.text("name");
  }
  if (node.is("SubLink")) return node.text("sub_link_type") == "ARRAY_SUBLINK" ? "array" : "exists";
  if (node.is("MinMaxExpr")) return lower(node.text("op").substr(3));
  if (node.is("SQLValueFunction")) return lower(node.sql());
  if (node.is("A_Expr") && node.text("kind") == "AEXPR_NULLIF") return "nullif";
  return node.is("CoalesceExpr")   ? "coalesce"
         : node.is("GroupingFunc") ? "grouping"
         : node.is("A_ArrayExpr")  ? "array"
                                   : "?column?";
}

const Fields& starFields(const Strings& names, const Scope& scope) {
  for (const Scope* level = &scope; names.size() > 1 && level != nullptr; level = level->outer) {
    if (level->from == nullptr) continue;
    for (const auto& [alias, fields] : level->from->ranges) {
      if (alias == names[names.size() - 2]) return fields;
    }
  }
  return scope.from->fields;
}

bool namesTable(Node node, const std::string& name) {
  return anyNode(node, [&](Node own) {
    return own.is("RangeVar") && own.text("schemaname").empty() && own.text("relname") == name;
  });
}

/// The position of `expr` among the outputs, to which it is added if need be.
size_t placeAmong(Fields& outputs, const ExprPtr& expr) {
  const std::string text = printExpression(expr);
  for (size_t i = 0; i < outputs.size(); ++i) {
    if (outputs[i].expr == expr || printExpression(outputs[i].expr) == text) return i;
  }
  outputs.push_back({"", expr});
  return outputs.size() - 1;
}

}  // namespace

PlanPtr Binder::finish(Plan plan) {
  plan.id = nextId_++;
  return make(std::move(plan));
}

Relation Binder::statement(Node node, const Scope& outer) {
  Scope scope{.outer = &outer};
  if (node["with_clause"]) commonTables(node["with_clause"], scope);
  if (node.is("UpdateStmt")) return update(node, scope);
  if (node.is("DeleteStmt")) return remove(node, scope);
  if (node.is("InsertStmt")) return insert(node, scope);
  return select(node, scope);
}

void Binder::commonTables(Node with, Scope& scope) {
  for (const Node& table : with.list("ctes")) {
    if (table["search_clause"] || table["cycle_clause"]) refuse(table, "SEARCH or CYCLE");
    const std::string name = table.text("ctename");
    const bool recurs = with.flag("recursive") && namesTable(table["ctequery"], name);
    Relation bound = recurs ? recursive(table, scope) : statement(table["ctequery"], scope);
    scope.commonTables[name] = aliased(std::move(bound), name, table.names("aliascolnames"));
  }
}

Relation Binder::select(Node node, const Scope& scope) {
  if (node["into_clause"]) refuse(node, "SELECT INTO");
  if (node.text("op") == "SETOP_NONE" && !node["values_lists"]) return simpleSelect(node, scope);
  Relation result = node["values_lists"] ? values(node, scope) : setOperation(node, scope);
  Plan sort{.op = Plan::Op::Sort, .inputs = {result.plan}};
  for (const Node& key : node.list("sort_clause")) {
    sort.order.push_back(
        sortKey(key, outputOrExpression(key["node"], result.fields, {.outer = &scope, .from = &result}, false)));
  }
  result.plan = sorted(node, std::move(sort), scope);
  return result;
}

Relation Binder::simpleSelect(Node node, const Scope& outer) {
  Relation from = fromList(node.list("from_clause"), {}, outer);
  Block block{.namedWindows = node.list("window_clause")};
  const Scope scope{.outer = &outer, .from = &from, .block = &block};
  from.plan = filter(from.plan, node["where_clause"], scope, "WHERE");

  // What is only sorted by follows the visible outputs.
  Fields outputs = targets(node.list("target_list"), scope);
  const Fields visible = outputs;
  const auto place = [&](Node key) { return placeAmong(outputs, outputOrExpression(key, visible, scope, false)); };
  const std::vector<Node> sortClause = node.list("sort_clause");
  const std::vector<size_t> sortPlaces = mapped(sortClause, [&](Node key) { return place(key["node"]); });
  const bool plainDistinct = node.list("distinct_clause").size() == 1 && !node["distinct_clause"];
  const std::vector<size_t> distinctPlaces =
      mapped(plainDistinct ? std::vector<Node>{} : node.list("distinct_clause"), place);

  Plan having{.op = Plan::Op::Filter, .text = "HAVING"};
  if (node["having_clause"]) having.condition = condition(node["having_clause"], scope);
  Plan windows{.op = Plan::Op::Window, .aggregations = block.windows};
  PlanPtr plan = from.plan;
  if (having.condition || !block.aggregates.empty() || node["group_clause"]) {
    std::vector<ExprPtr*> above;
    for (Field& output : outputs) above.push_back(&output.expr);
    for (Plan* stage : {&having, &windows, &block.functions}) append(above, rowcover::expressionsOf(*stage));
    plan = group(node, from, visible, scope, above);
  }
  for (Plan* stage : {&having, &windows}) {
    stage->inputs = {plan};
    if (stage->condition || !stage->aggregations.empty()) plan = finish(*stage);
  }
  if (!block.functions.definitions.empty()) plan = crossJoin(plan, finish(block.functions), true);

  Relation result = project(plan, outputs);
  Plan sort{.op = Plan::Op::Sort, .inputs = {plainDistinct ? distinct(result, "DISTINCT") : result.plan}};
  for (size_t i = 0; i < sortPlaces.size(); ++i)
    sort.order.push_back(sortKey(sortClause[i], result.fields[sortPlaces[i]].expr));
  for (const size_t position : distinctPlaces) sort.distinctOn.push_back(result.fields[position].expr);
  result.plan = sorted(node, std::move(sort), outer);
  result.fields.resize(visible.size());
  return result;
}

Fields Binder::targets(const std::vector<Node>& list, const Scope& scope) {
  Fields outputs;
  for (const Node& target : list) {
    const Node value = target["val"];
    if (value.is("ColumnRef") && value.names("fields").back() == "*") {
      append(outputs, starFields(value.names("fields"), scope));
    } else {
      outputs.push_back(
          {target.text("name").empty() ? impliedName(value) : target.text("name"), expression(value, scope)});
    }
  }
  return outputs;
}

ExprPtr Binder::outputOrExpression(Node node, const Fields& outputs, const Scope& scope, bool inputFirst) {
  if (node.is("A_Const") && node["ival"]) return outputs.at(node["ival"].number("ival") - 1).expr;
  if (node.is("ColumnRef") && node.list("fields").size() == 1) {
    const std::string name = node.names("fields")[0];
    const auto output = std::ranges::find(outputs, name, &Field::name);
    const bool isInput = std::ranges::count(scope.from->fields, name, &Field::name) > 0;
    if (output != outputs.end() && !(inputFirst && isInput)) return output->expr;
  }
  return expression(node, scope);
}

SortKey Binder::sortKey(Node node, ExprPtr expr) {
  const Strings symbol = node.names("use_op");
  if (!symbol.empty() && !isOneOf(symbol.back(), {"<", ">"})) refuse(node, "ORDER BY ... USING " + symbol.back());
  const bool descending = node.text("sortby_dir") == "SORTBY_DESC" || contains(symbol, ">");
  const std::string nulls = node.text("sortby_nulls");
  return {std::move(expr), descending, nulls == "SORTBY_NULLS_DEFAULT" ? descending : nulls == "SORTBY_NULLS_FIRST",
          textOf(node["node"])};
}

PlanPtr Binder::sorted(Node node, Plan sort, const Scope& scope) {
  const auto count = [&](Node value) {
    if (!value || (value.is("A_Const") && value.flag("isnull"))) return ExprPtr();
    return coerce(expression(value, scope), Type::named("bigint"));
  };
  sort.limit = count(node["limit_count"]);
  sort.offset = count(node["limit_offset"]);
  sort.withTies = node.text("limit_option") == "LIMIT_OPTION_WITH_TIES";
  sort.text = "ORDER BY";
  return sort.order.empty() && !sort.cutsRows() ? sort.inputs[0] : finish(std::move(sort));
}

Relation Binder::project(PlanPtr input, const Fields& fields) {
  Plan plan{.op = Plan::Op::Project, .inputs = {std::move(input)}};
  Relation result;
  for (const Field& field : fields) {
    const bool untyped = field.expr->type.isUnknown();
    const ExprPtr value = untyped ? coerce(field.expr, Type::named("text")) : field.expr;
    plan.columns.push_back(nextId_++);
    plan.definitions.push_back({plan.columns.back(), value});
    result.fields.push_back(
        {field.name, columnRef(plan.columns.back(), value->type, value->nullable), untyped ? field.expr : nullptr});
  }
  result.plan = finish(std::move(plan));
  return result;
}

PlanPtr Binder::filter(PlanPtr input, Node test, const Scope& scope, const char* clause) {
  if (!test) return input;
  return finish(
      {.op = Plan::Op::Filter, .inputs = {std::move(input)}, .condition = condition(test, scope), .text = clause});
}

PlanPtr Binder::distinct(const Relation& input, const char* text) {
  return finish({.op = Plan::Op::Aggregate,
                 .inputs = {input.plan},
                 .keys = expressionsOf(input.fields),
                 .isDistinct = true,
                 .text = text});
}

}  // namespace rowcover::binding
