#include "sql/binder.h"

namespace rowcover::binding {
namespace {

const ExprPtr& valueOf(const Field& field) { return field.literal ? field.literal : field.expr; }

}  // namespace

Relation Binder::projectAs(const Relation& input, const std::vector<Type>& types) {
  Fields fields = input.fields;
  for (size_t i = 0; i < fields.size(); ++i) fields[i].expr = coerce(valueOf(fields[i]), types[i]);
  return project(input.plan, fields);
}

Relation Binder::combine(Plan plan, const std::vector<Relation>& arms) {
  Relation result;
  for (size_t i = 0; i < arms[0].fields.size(); ++i) {
    const Exprs column = mapped(arms, [&](const Relation& arm) { return valueOf(arm.fields[i]); });
    plan.types.push_back(commonType(column));
    plan.columns.push_back(nextId_++);
    result.fields.push_back({arms[0].fields[i].name, columnRef(plan.columns.back(), plan.types.back(),
                                                               std::ranges::any_of(column, &Expr::nullable))});
  }
  for (const Relation& arm : arms) plan.inputs.push_back(projectAs(arm, plan.types).plan);
  result.plan = finish(std::move(plan));
  return result;
}

std::vector<int> Binder::armLeaves(Node node) {
  const std::string operation = node.text("op").substr(std::string_view("SETOP_").size());
  return mapped(Strings{"larg", "rarg"}, [&](const std::string& side) {
    const Node arm = node[side.c_str()];
    if (arm.text("op") != "SETOP_NONE") return -1;  // Its own arms are the leaves.
    const Span span = spanOf(arm["target_list"] ? arm["target_list"] : arm);
    return addLeaf({.kind = Leaf::Kind::Arm,
                    .text = fmt::format("the {} arm of {} has a row", side == "larg" ? "first" : "second", operation),
                    .span = span});
  });
}

Relation Binder::setOperation(Node node, const Scope& scope) {
  const std::string operation = node.text("op");
  const std::vector<Relation> arms = {statement(node["larg"], scope), statement(node["rarg"], scope)};
  const bool isUnion = operation == "SETOP_UNION";
  const Plan::Op op = isUnion ? Plan::Op::Append : operation == "SETOP_EXCEPT" ? Plan::Op::Except : Plan::Op::Intersect;
  Relation result = combine(
      {.op = op, .leaves = armLeaves(node), .keepsDuplicates = node.flag("all"), .text = operation.substr(6)}, arms);
  if (isUnion && !node.flag("all")) result.plan = distinct(result, "UNION");
  return result;
}

Relation Binder::values(Node node, const Scope& scope) {
  return combine({.op = Plan::Op::Append}, mapped(node.list("values_lists"), [&](Node row) {
                   Relation arm{.plan = finish({})};
                   for (const ExprPtr& value : expressions(row.list("items"), scope))
                     arm.fields.push_back({fmt::format("column{}", arm.fields.size() + 1), value});
                   return arm;
                 }));
}

Relation Binder::recursive(Node table, const Scope& scope) {
  const Node body = table["ctequery"];
  Scope inner{.outer = &scope};
  if (body["with_clause"]) commonTables(body["with_clause"], inner);
  const Relation anchor = statement(body["larg"], inner);
  Plan plan{.op = Plan::Op::Recursive, .id = nextId_++, .keepsDuplicates = body.flag("all")};
  plan.types = mapped(anchor.fields, [](const Field& field) { return field.expr->type.unmodified(); });
  const auto withColumns = [&](Plan withoutColumns) {
    Relation relation;
    for (size_t i = 0; i < plan.types.size(); ++i) {
      withoutColumns.columns.push_back(nextId_++);
      relation.fields.push_back({anchor.fields[i].name, columnRef(withoutColumns.columns.back(), plan.types[i])});
    }
    relation.plan = make(std::move(withoutColumns));
    return relation;
  };
  const std::string name = table.text("ctename");
  inner.commonTables[name] = aliased(withColumns({.op = Plan::Op::WorkTable, .id = plan.id, .types = plan.types}), name,
                                     table.names("aliascolnames"));
  plan.inputs = {projectAs(anchor, plan.types).plan, projectAs(statement(body["rarg"], inner), plan.types).plan};
  plan.leaves = armLeaves(body);
  return withColumns(plan);
}

}  // namespace rowcover::binding
