#include <utility>

#include "base/error.h"
#include "base/quote.h"
#include "sql/binder.h"
#include "sql/print.h"

namespace rowcover::binding {
namespace {

Relation withAlias(Relation relation, Node alias, const std::string& otherwise) {
  return aliased(std::move(relation), alias ? alias.text("aliasname") : otherwise,
                 alias ? alias.names("colnames") : Strings{});
}

void allowNulls(Fields& fields) {
  for (Field& field : fields) {
    Expr copy = *field.expr;
    copy.nullable = true;
    field.expr = make(std::move(copy));
  }
}

void allowNulls(Relation& relation) {
  allowNulls(relation.fields);
  for (auto& range : relation.ranges) allowNulls(range.second);
}

bool isLateral(Node node) {
  if (node.is("JoinExpr")) return isLateral(node["larg"]) || isLateral(node["rarg"]);
  return node.is("RangeFunction") || (node.is("RangeSubselect") && node.flag("lateral"));
}

std::string aliasesOf(const Relation& relation) {
  return relation.ranges.empty() ? "the join" : relation.ranges.back().first;
}

Plan::JoinType joinType(const std::string& name) {
  if (name == "JOIN_LEFT") return Plan::JoinType::Left;
  if (name == "JOIN_RIGHT") return Plan::JoinType::Right;
  return name == "JOIN_FULL" ? Plan::JoinType::Full : Plan::JoinType::Inner;
}

}  // namespace

Relation aliased(Relation relation, const std::string& name, const Strings& columnNames) {
  for (size_t i = 0; i < columnNames.size() && i < relation.fields.size(); ++i)
    relation.fields[i].name = columnNames[i];
  for (Field& field : relation.fields) field.literal = nullptr;
  relation.ranges = {{name, relation.fields}};
  return relation;
}

PlanPtr Binder::crossJoin(PlanPtr left, PlanPtr right, bool lateral) {
  return finish({.op = Plan::Op::Join,
                 .inputs = {std::move(left), std::move(right)},
                 .condition = booleanConstant(true),
                 .lateral = lateral});
}

Relation Binder::fromList(const std::vector<Node>& items, Relation start, const Scope& outer) {
  for (const Node& item : items) {
    const Relation next = fromItem(item, outer, {.outer = &outer, .from = &start});
    start.plan = start.plan ? crossJoin(start.plan, next.plan, isLateral(item)) : next.plan;
    append(start.fields, next.fields);
    append(start.ranges, next.ranges);
  }
  if (!start.plan) start.plan = finish({});
  return start;
}

Relation Binder::fromItem(Node node, const Scope& outer, const Scope& lateral) {
  if (node.is("RangeVar")) return withAlias(tableReference(node, outer), node["alias"], node.text("relname"));
  if (node.is("RangeSubselect"))
    return withAlias(statement(node["subquery"], node.flag("lateral") ? lateral : outer), node["alias"], "");
  if (node.is("RangeFunction")) return functionTable(node, lateral);
  if (!node.is("JoinExpr")) refuse(node, node.is("RangeTableSample") ? "TABLESAMPLE" : "XMLTABLE");
  Relation joined = joinTable(node, outer, lateral);
  return node["alias"] ? withAlias(std::move(joined), node["alias"], "") : joined;
}

const Table& Binder::tableNamed(Node node) const {
  const Table* table = context_.schema.find(node.text("schemaname"), node.text("relname"));
  if (table == nullptr)
    refuse(node, fmt::format("reading {}, which is no table or view of the schema,", node.text("relname")));
  return *table;
}

Relation Binder::tableReference(Node node, const Scope& scope) {
  for (const Scope* level = &scope; level != nullptr && node.text("schemaname").empty(); level = level->outer) {
    const auto common = level->commonTables.find(node.text("relname"));
    if (common != level->commonTables.end()) return project(common->second.plan, common->second.fields);
  }
  const Table& table = tableNamed(node);
  return table.isView() ? view(table, node) : permitted(scan(table, !node.flag("inh")), table, "r", node);
}

Relation Binder::scan(const Table& table, bool only) {
  Plan plan{.op = Plan::Op::Scan, .table = &table, .only = only};
  Relation result;
  for (const Column& column : table.columns) {
    plan.columns.push_back(nextId_++);
    result.fields.push_back(
        {column.name, columnRef(plan.columns.back(), column.type, !column.notNull || table.hasHeirs)});
  }
  plan.columns.push_back(nextId_++);
  result.plan = finish(std::move(plan));
  result.ranges = {{table.name, result.fields}};
  return result;
}

ExprPtr Binder::policyCondition(const Policy& policy, const Relation& rows, Node reference) {
  const ParseTree tree("SELECT " + policy.sql);
  const Span span = spanOf(reference);
  const Span outerSpan = std::exchange(viewSpan_, span);
  const std::string outerPolicy = std::exchange(policy_, policy.name);
  ExprPtr test = condition(tree.statement()["target_list"]["val"], {.from = &rows});
  policy_ = outerPolicy;
  viewSpan_ = outerSpan;
  return test;
}

Relation Binder::permitted(Relation rows, const Table& table, const std::string& commands, Node reference) {
  if (role_.empty() || !table.rowSecurity || contains(table.exemptRoles, role_)) return rows;
  std::map<const Policy*, ExprPtr> bound;
  Exprs all;
  for (const char command : commands) {
    Exprs any;
    for (const Policy& policy : table.policies) {
      const bool isForRole = contains(policy.roles, role_) || contains(policy.roles, "public");
      if (!isForRole || policy.sql.empty() || (policy.command != '*' && policy.command != command)) continue;
      if (!bound.contains(&policy)) bound[&policy] = policyCondition(policy, rows, reference);
      (policy.permissive ? any : all).push_back(bound[&policy]);
    }
    Expr none = *booleanConstant(false);
    none.text = fmt::format("no policy of {} lets {} in", table.name, role_);
    all.push_back(any.empty() ? make(std::move(none)) : logical(Expr::Op::Or, any));
  }
  rows.plan = finish(
      {.op = Plan::Op::Filter, .inputs = {rows.plan}, .condition = logical(Expr::Op::And, all), .isPolicy = true});
  return rows;
}

Relation Binder::view(const Table& table, Node reference) {
  const ParseTree tree(table.viewSql);
  const Span span = spanOf(reference);
  const Span outerSpan = std::exchange(viewSpan_, span);
  const std::string outerView = std::exchange(view_, table.name);
  const std::string outerRole = std::exchange(role_, table.runsAsInvoker ? context_.role : table.owner);
  Relation result = statement(tree.statement(), {});
  role_ = outerRole;
  view_ = outerView;
  viewSpan_ = outerSpan;
  if (table.materialized) {
    addUnique(query_.materializedViews, &table);
    for (Field& field : result.fields) markAltered(field);
  }
  return aliased(std::move(result), table.name,
                 mapped(table.columns, [](const Column& column) { return column.name; }));
}

Fields Binder::addFunction(Plan& functions, const ExprPtr& call) {
  functions.definitions.push_back({nextId_, call});
  Fields fields;
  const std::string sql = fillForm(call->form, mapped(call->args, Oracle::placeholder));
  for (const auto& [name, type] : context_.oracle.describe("SELECT * FROM ROWS FROM (" + sql + ")")) {
    functions.columns.push_back(nextId_++);
    functions.types.push_back(type);
    fields.push_back({name, columnRef(functions.columns.back(), type)});
  }
  return fields;
}

Relation Binder::functionTable(Node node, const Scope& scope) {
  Plan plan{.op = Plan::Op::Function, .numbered = node.flag("ordinality")};
  Relation result;
  std::string name;
  for (const Node& item : node.list("functions")) {
    const std::vector<Node> parts = item.list("items");
    if (!parts[0].is("FuncCall")) refuse(parts[0], "an expression in FROM");
    Expr function = plainCall(parts[0], scope);
    if (name.empty()) name = function.name;
    const std::vector<Node> columns = parts[1] ? parts[1].list("items") : node.list("coldeflist");
    if (!columns.empty()) {
      function.form.back() +=
          " AS (" +
          joinMapped(
              columns, ", ",
              [](Node column) { return quoteIdentifier(column.text("colname")) + " " + column["type_name"].sql(); }) +
          ")";
    }
    if (function.name != "unnest" || function.args.size() == 1) {
      append(result.fields, addFunction(plan, make(std::move(function))));
      continue;
    }
    for (const ExprPtr& array : function.args)
      append(result.fields, addFunction(plan, call("unnest", "unnest(%)", {array}, {})));
  }
  if (node["alias"] && result.fields.size() == 1 && result.fields[0].name == name)
    result.fields[0].name = node["alias"].text("aliasname");
  result.fields[0].isWholeRow = result.fields.size() == 1 && !plan.numbered;
  if (plan.numbered) {
    plan.columns.push_back(nextId_++);
    plan.types.push_back(Type::named("bigint"));
    result.fields.push_back({"ordinality", columnRef(plan.columns.back(), plan.types.back(), false)});
  }
  result.plan = finish(std::move(plan));
  return withAlias(std::move(result), node["alias"], name);
}

Relation Binder::joinTable(Node node, const Scope& outer, const Scope& lateral) {
  Relation left = fromItem(node["larg"], outer, lateral);
  Relation right = fromItem(node["rarg"], outer, {.outer = &lateral, .from = &left});
  Plan plan{.op = Plan::Op::Join,
            .inputs = {left.plan, right.plan},
            .join = joinType(node.text("jointype")),
            .text = aliasesOf(right)};
  plan.lateral = isLateral(node["rarg"]) && !plan.keepsRight();
  const auto both = [&] {
    Relation joined{.fields = left.fields, .ranges = left.ranges};
    append(joined.fields, right.fields);
    append(joined.ranges, right.ranges);
    return joined;
  };
  Relation joined = both();
  if (node["quals"]) plan.condition = condition(node["quals"], {.outer = &outer, .from = &joined});
  if (!node["quals"]) plan.condition = usingCondition(node, left, right, joined, plan.join);
  const size_t merged = left.fields.size() + right.fields.size() - joined.fields.size();
  const auto matchLeaf = [&](bool kept, const Relation& other, const char* side) {
    return kept
               ? addLeaf(
                     {.kind = Leaf::Kind::Match, .text = aliasesOf(other) + " has a match", .span = spanOf(node[side])})
               : -1;
  };
  plan.leaves = {matchLeaf(plan.keepsLeft(), right, "rarg"), matchLeaf(plan.keepsRight(), left, "larg")};

  if (plan.keepsLeft()) allowNulls(right);
  if (plan.keepsRight()) allowNulls(left);
  Relation result = both();
  const Fields common(joined.fields.begin(), joined.fields.begin() + static_cast<int>(merged));
  std::erase_if(result.fields,
                [&](const Field& field) { return std::ranges::count(common, field.name, &Field::name) > 0; });
  result.fields.insert(result.fields.begin(), common.begin(), common.end());
  if (node["join_using_alias"]) result.ranges.emplace_back(node["join_using_alias"].text("aliasname"), common);
  result.plan = finish(std::move(plan));
  return result;
}

// Leaves in `joined` the merged columns and then the others.
ExprPtr Binder::usingCondition(Node node, const Relation& left, const Relation& right, Relation& joined,
                               Plan::JoinType type) {
  Strings names = node.names("using_clause");
  for (const Field& field : node.flag("is_natural") ? left.fields : Fields{}) {
    if (std::ranges::count(right.fields, field.name, &Field::name) > 0) names.push_back(field.name);
  }
  std::erase_if(joined.fields, [&](const Field& field) { return contains(names, field.name); });
  Exprs equalities;
  for (const std::string& name : names) {
    const ExprPtr a = std::ranges::find(left.fields, name, &Field::name)->expr;
    const ExprPtr b = std::ranges::find(right.fields, name, &Field::name)->expr;
    const ExprPtr merged = type == Plan::JoinType::Full    ? variadic("coalesce", {a, b})
                           : type == Plan::JoinType::Right ? b
                                                           : a;
    joined.fields.insert(joined.fields.begin() + static_cast<int>(equalities.size()), {name, merged});
    equalities.push_back(
        leaf(compare("=", a, b), fmt::format("{0} = {1}.{0}", name, aliasesOf(right)), spanOf(node["rarg"])));
  }
  return logical(Expr::Op::And, equalities);
}

}  // namespace rowcover::binding
