#include "model/routine/flow_reader.h"

#include <ranges>

namespace rowcover::routine {
namespace {

std::string nameOfTarget(Node target) {
  if (!target.text("name").empty()) return target.text("name");
  Node node = target["val"];
  while (node.is("TypeCast")) node = node["arg"];
  if (node.is("ColumnRef")) return node.names("fields").back();
  return node.is("FuncCall") ? node.names("funcname").back() : "";
}

void rename(Sources& row, const Strings& names) {
  for (size_t i = 0; i < std::min(names.size(), row.fields.size()); ++i) row.fields[i].name = names[i];
}

void addByPosition(Sources& row, const Sources& other) {
  row.fields.resize(std::max(row.fields.size(), other.fields.size()));
  for (size_t i = 0; i < other.fields.size(); ++i) row.fields[i].sources.add(other.fields[i].sources);
}

/// `values` under the names of the columns that an INSERT lists, or of all.
Fields insertedFields(Sources values, const std::vector<Node>& columns, const Sources& old) {
  rename(values, columns.empty() ? mapped(old.fields, [](const Field& field) { return field.name; })
                                 : mapped(columns, [](const Node& column) { return column.text("name"); }));
  return values.fields;
}

}  // namespace

/// The row that a statement returns.
Sources FlowReader::statement(Node node) {
  if (node.is("CallStmt")) return call(node["funccall"]);
  if (isOneOf(node.type(), {"CreateTableAsStmt", "ExplainStmt", "DeclareCursorStmt"})) return statement(node["query"]);
  for (const Node& table : node.is("TruncateStmt") ? node.list("relations") : std::vector<Node>{}) relation(table);
  if (!isOneOf(node.type(), {"SelectStmt", "InsertStmt", "UpdateStmt", "DeleteStmt", "MergeStmt"})) return {};
  const size_t outer = frame().commonTables.size();
  for (const Node& table : node["with_clause"] ? node["with_clause"].list("ctes") : std::vector<Node>{}) {
    const Node query = table["ctequery"];
    const bool recurs = node["with_clause"].flag("recursive") && query.is("SelectStmt") && query["larg"];
    for (const Node& part : recurs ? std::vector{query["larg"], query} : std::vector{query}) {
      Sources row = statement(part);
      rename(row, table.names("aliascolnames"));
      frame().commonTables.push_back({table.text("ctename"), std::move(row)});
    }
  }
  frame().scopes.emplace_back();
  if (!node.is("SelectStmt")) write(node);
  Sources row = node.is("SelectStmt")  ? select(node)
                : node.is("MergeStmt") ? Sources{}
                                       : targets(node.list("returning_list"));
  frame().scopes.pop_back();
  frame().commonTables.resize(outer);
  return row;
}

Sources FlowReader::select(Node node) {
  Sources row;
  if (node["larg"]) {
    row = statement(node["larg"]);
    addByPosition(row, statement(node["rarg"]));
  }
  for (const Node& list : node.list("values_lists")) {
    addByPosition(row,
                  {.fields = mapped(list.list("items"), [&](const Node& item) { return Field{"", value(item)}; })});
  }
  for (const Node& item : node.list("from_clause")) fromItem(item);
  value(node["where_clause"], Wish::True);
  if (row.fields.empty()) row = targets(node.list("target_list"));
  value(node["having_clause"]);
  frame().scopes.back().push_back({"", row});
  for (const char* clause : {"group_clause", "distinct_clause", "sort_clause", "window_clause"})
    values(node.list(clause));
  for (const auto& [clause, use] :
       {std::pair("limit_count", &FlowInput::isLimit), {"limit_offset", &FlowInput::isOffset}}) {
    const Sources count = value(node[clause]);
    mark(count.inputs, use);
    retype(count, Type::named("integer"));
  }
  return row;
}

Sources FlowReader::targets(const std::vector<Node>& list) {
  Sources row;
  for (const Node& target : list) {
    const Node node = target["val"];
    const bool isBareStar = node.is("ColumnRef") && node.names("fields") == Strings{"*"};
    const bool expands =
        nameOfTarget(target) == "*" || (node.is("A_Indirection") && node.list("indirection").back().is("A_Star"));
    if (!expands) {
      row.fields.push_back({nameOfTarget(target), value(node)});
      continue;
    }
    for (const Field& item : isBareStar ? frame().scopes.back() : Fields{{"", value(node)}}) {
      for (const Field& field : fieldsOf(item.sources)) {
        mark(field.sources.factors, &FlowInput::isUsed);
        row.fields.push_back(field);
      }
    }
  }
  return row;
}

void FlowReader::fromItem(Node node) {
  if (node.is("JoinExpr")) return joinOf(node);
  if (node.is("RangeTableSample")) return fromItem(node["relation"]);
  if (!isOneOf(node.type(), {"RangeVar", "RangeSubselect", "RangeFunction", "JsonTable"}))
    return static_cast<void>(values(node.children()));
  const Node alias = node["alias"];
  std::string name = alias ? alias.text("aliasname") : node.is("RangeVar") ? node.text("relname") : "";
  Sources row = node.is("RangeVar")         ? relation(node)
                : node.is("RangeSubselect") ? statement(node["subquery"])
                : node.is("JsonTable")      ? jsonTableRow(value(node["context_item"]["raw_expr"]), node)
                                            : functionRows(node, name);
  if (alias) rename(row, alias.names("colnames"));
  frame().scopes.back().push_back({name, std::move(row)});
}

void FlowReader::joinOf(Node node) {
  const size_t first = frame().scopes.back().size();
  fromItem(node["larg"]);
  const size_t middle = frame().scopes.back().size();
  fromItem(node["rarg"]);
  for (const std::string& name : node.names("using_clause")) {
    std::array<Sources, 2> sides;
    for (size_t i = first; i < frame().scopes.back().size(); ++i)
      sides.at(i < middle ? 0 : 1).add(partOf(frame().scopes.back()[i].sources, name));
    const Sources both = compare(sides[0], sides[1], "=", Wish::True);
    mark(both.factors, &FlowInput::isUsed);
    if (node["rarg"].is("RangeVar")) note(node["rarg"], both);
  }
  value(node["quals"], Wish::True);
}

/// Gives the item the function's name, if it has none.
Sources FlowReader::functionRows(Node node, std::string& name) {
  const std::vector<Node> parts = node["functions"].list("items");
  const Node function = parts.at(0);
  const std::string called = function.is("FuncCall") ? function.names("funcname").back() : "";
  if (name.empty()) name = called;
  Sources rows = value(function);
  if (called == "unnest" && function.list("args").size() > 1) {
    rows.fields =
        mapped(function.list("args"), [&](const Node& array) { return Field{"", partOf(value(array), kElement)}; });
    return rows;
  }
  std::vector<std::pair<std::string, Type>> columns;
  for (const Node& column : node.list("coldeflist"))
    columns.emplace_back(column.text("colname"), typeNamed(column["type_name"].sql()));
  if (mentions(called, "_populate_record") && function["args"].is("TypeCast")) {
    const Type type = typeNamed(function["args"]["type_name"].sql());
    if (program_.schema.composites.contains(type.name))
      columns = oracle_.describe("SELECT (NULL::" + type.name + ").*");
  }
  Fields fields = fieldsOf(rows);
  for (const auto& [column, type] : columns) {
    fields.push_back({column, partOf(rows, column)});
    retype(fields.back().sources, type);
  }
  if (fields.empty()) fields.push_back({mentions(called, "array_elements") ? "value" : name, rows});
  rows.fields = std::move(fields);
  return rows;
}

Sources FlowReader::relation(Node node, bool isRead) {
  const std::string name = node.text("relname");
  for (const Field& table : frame().commonTables | std::views::reverse) {
    if (table.name == name) return table.sources;
  }
  const Schema& schema = program_.schema;
  const Table* table = schema.find(node.text("schemaname"), name);
  // A routine may have a search path of its own.
  if (table == nullptr && schema.tablesByName.contains(name))
    table = &schema.tables[schema.tablesByName.find(name)->second];
  if (table == nullptr) return {};
  const size_t start = log_.size();
  Sources row = table->isView() ? catalogText(table->viewSql, *table, {}) : rowOf(*table);
  if (isRead) policiesOf(*table, row, "r*");
  if (isRead && !table->isView() && !isLoading_) flow_.readTables.insert(table->id);
  note(node, dependingSince(start, table->isView() ? Sources{} : sourcesOf(flow_.rowsInputs.at(table->id))));
  return row;
}

Fields FlowReader::assignments(const std::vector<Node>& list) {
  return mapped(list, [&](const Node& target) {
    const Node node = target["val"];
    if (!node.is("MultiAssignRef")) return Field{target.text("name"), value(node)};
    const Sources row = node["source"].is("SubLink") ? statement(node["source"]["subselect"]) : value(node["source"]);
    const size_t position = node.number("colno") - 1;
    return Field{target.text("name"), position < row.fields.size() ? row.fields[position].sources : Sources{}};
  });
}

void FlowReader::write(Node node) {
  const Node target = node["relation"];
  const size_t start = log_.size();
  const Sources inserted = node.is("InsertStmt") ? statement(node["select_stmt"]) : Sources{};
  const Sources old = relation(target, !node.is("InsertStmt"));
  const auto known = program_.schema.tablesByName.find(target.text("relname"));
  if (known == program_.schema.tablesByName.end()) return;
  const Table* named = program_.schema.find(target.text("schemaname"), target.text("relname"));
  const Table& table = named != nullptr ? *named : program_.schema.tables[known->second];
  frame().scopes.back().push_back({target["alias"] ? target["alias"].text("aliasname") : table.name, old});
  if (node.is("InsertStmt")) {
    const Fields fields = insertedFields(inserted, node.list("cols"), old);
    store(table, old, fields, kInsert);
    if (const Node conflict = node["on_conflict_clause"]) {
      frame().scopes.insert(frame().scopes.end() - 1, {{"excluded", {.fields = fields}}});
      const Sources rows = table.isView() ? Sources{} : sourcesOf(flow_.rowsInputs.at(table.id));
      note(conflict, rows);
      for (const Node& assignment : conflict.list("target_list")) note(assignment, rows);
      if (conflict["target_list"]) store(table, old, assignments(conflict.list("target_list")), kUpdate);
      value(conflict["where_clause"], Wish::True);
      frame().scopes.erase(frame().scopes.end() - 2);
    }
  } else if (node.is("MergeStmt")) {
    fromItem(node["source_relation"]);
    value(node["join_condition"], Wish::True);
    for (const Node& arm : node.list("merge_when_clauses")) {
      value(arm["condition"]);
      const Sources row{.fields = mapped(arm.list("values"), [&](const Node& item) { return Field{"", value(item)}; })};
      if (arm.text("command_type") == "CMD_INSERT")
        store(table, old, insertedFields(row, arm.list("target_list"), old), kInsert);
      if (arm.text("command_type") == "CMD_UPDATE") store(table, old, assignments(arm.list("target_list")), kUpdate);
    }
  } else {
    const bool updates = node.is("UpdateStmt");
    for (const Node& item : node.list(updates ? "from_clause" : "using_clause")) fromItem(item);
    value(node["where_clause"], Wish::True);
    store(table, old, updates ? assignments(node.list("target_list")) : Fields{}, updates ? kUpdate : kDelete);
  }
  note(target, dependingSince(start, {}));
}

void FlowReader::store(const Table& table, const Sources& old, const Fields& assigned, Event event) {
  Sources changed = old;
  for (size_t i = 0; i < std::min(old.fields.size(), table.columns.size()); ++i) {
    const Column& column = table.columns[i];
    const auto own = std::ranges::find(assigned, column.name, &Field::name);
    if (own == assigned.end() && event != kInsert) continue;
    Sources& sources = changed.fields[i].sources =
        own != assigned.end() ? own->sources : catalogText(column.defaultSql, table, {});
    retype(sources, column.type);
    if (own != assigned.end() && event == kUpdate) mark(old.fields[i].sources.inputs, &FlowInput::isUsed);
    for (const int target : old.fields[i].sources.inputs) {
      for (const int source : sources.inputs) {
        const bool isOfRows = isLoading_ && flow_.inputs[source].root == FlowInput::Root::Column;
        if (source != target && !isOfRows) flow_.ties.insert({source, target, Tie::Kind::Stored});
      }
    }
  }
  if (event != kInsert) policiesOf(table, old, event == kUpdate ? "w" : "d");
  if (event == kInsert) policiesOf(table, changed, "a*");
  triggersOf(table, event == kInsert ? Sources{} : old, changed, event);
}

}  // namespace rowcover::routine
