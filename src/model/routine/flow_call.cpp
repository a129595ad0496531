#include "model/routine/flow_reader.h"

namespace rowcover::routine {
namespace {

/// Their value is, or is enough like, that of their first argument.
bool passesOn(const std::string& name) {
  return isOneOf(name, {"lower",
                        "upper",
                        "btrim",
                        "ltrim",
                        "rtrim",
                        "min",
                        "max",
                        "replace",
                        "unaccent",
                        "to_json",
                        "to_jsonb",
                        "row_to_json",
                        "json_strip_nulls",
                        "jsonb_strip_nulls",
                        "jsonb_set",
                        "first_value",
                        "last_value",
                        "lag",
                        "lead",
                        "array_remove",
                        "array_append",
                        "array_cat",
                        "date"});
}

}  // namespace

Sources FlowReader::call(Node node) {
  const Strings names = node.names("funcname");
  const std::string& name = names.back();
  const size_t start = log_.size();
  Fields named;
  for (const Node& argument : node.list("args"))
    named.push_back({argument.is("NamedArgExpr") ? argument.text("name") : "", value(argument)});
  const std::vector<Sources> arguments = mapped(named, [](const Field& argument) { return argument.sources; });
  values(node.list("agg_order"));
  value(node["agg_filter"], Wish::True);
  if (node["over"]) values(node["over"].children());

  for (auto [entry, end] = program_.schema.routinesByName.equal_range(name); entry != end; ++entry) {
    const Routine& routine = program_.schema.routines[entry->second];
    const bool fits = routine.arguments.size() >= arguments.size() &&
                      (names.size() == 1 || names[names.size() - 2] == routine.schema);
    if (fits && routine.isOwn()) return note(node, dependingSince(start, routineCall(routine, named)));
  }
  if (isOneOf(name, {"count", "sum"})) note(node, rowsInScope());
  if (arguments.empty() && name == "count") return rowsInScope();
  if (arguments.empty())
    return {.readsClock = isOneOf(name, {"now", "clock_timestamp", "statement_timestamp", "transaction_timestamp"})};
  if (name == "current_setting") return note(node, setting(arguments[0].constants));
  if (const std::optional<Sources> part = documentCall(name, arguments)) return note(node, *part);
  if (arguments.size() > 1 && (name.starts_with("regexp_") || name == "substring"))
    offer(arguments[0], arguments[1], "~", Wish::None);
  if (isOneOf(name, {"array_remove", "array_position", "array_replace"}))
    compare(partOf(arguments[0], kElement), arguments.at(1), "=", Wish::None);
  if (isOneOf(name, {"date_part", "date_trunc", "timezone"}))
    offer(arguments[0], {.constants = name == "timezone" ? Strings{"UTC"} : Strings{"day", "month"}}, "=", Wish::True);
  if (name == "starts_with") return compare(arguments[0], arguments.back(), "^@", Wish::None);
  Sources result = dependingSince(start, {.readsClock = name == "age" && arguments.size() == 1});
  for (const Sources& argument : arguments) {
    mark(argument.inputs, &FlowInput::isComputed);
    result.add(argument.blurred());
  }
  if (passesOn(name)) result.add(arguments[0]);
  if (name.ends_with("tsquery") || isOneOf(name, {"to_tsvector", "timezone", "date_trunc", "like_escape"}))
    result.add({.inputs = (name == "like_escape" ? arguments[0] : arguments.back()).inputs});
  return result;
}

Sources FlowReader::rowsInScope() {
  Sources rows;
  for (const Field& item : frame().scopes.empty() ? Fields{} : frame().scopes.back()) {
    for (const int id : item.sources.fields.empty() ? std::set<int>{} : item.sources.fields[0].sources.inputs) {
      if (flow_.inputs[id].isColumn()) rows.factors.insert(flow_.rowsInputs.at(flow_.inputs[id].table->id));
    }
  }
  return rows;
}

/// The functions that take arrays and JSON apart, or put them together.
std::optional<Sources> FlowReader::documentCall(const std::string& name, const std::vector<Sources>& arguments) {
  const std::string verb = name.starts_with("json") ? name.substr(name.find('_') + 1) : "";
  const Sources& first = arguments[0];
  if (verb.starts_with("array_elements") || verb == "to_recordset" || name == "unnest") return partOf(first, kElement);
  if (verb == "array_length") return partOf(first, kElement).blurred();
  if (verb == "to_record") return first;
  if (verb == "agg" || name == "array_agg") return Sources{.factors = first.factors, .fields = {{kElement, first}}};
  if (verb.starts_with("each"))
    return Sources{.factors = first.factors, .fields = {{"key", {}}, {"value", partOf(first, "name")}}};
  if (verb == "object_keys") return partOf(first, "name").blurred();
  if (verb.starts_with("path_") && arguments.size() > 1 && !arguments[1].constants.empty())
    return atPath(first, arguments[1].constants[0]);
  if (verb.starts_with("extract_path")) {
    Sources part = first;
    for (size_t i = 1; i < arguments.size() && !arguments[i].constants.empty(); ++i)
      part = partOf(part, arguments[i].constants[0]);
    return part;
  }
  if (verb.starts_with("populate_record") && arguments.size() > 1)
    return verb.ends_with("set") ? partOf(arguments[1], kElement) : arguments[1];
  if (verb != "build_object") return {};
  Sources object;
  for (size_t i = 0; i + 1 < arguments.size(); i += 2) {
    object.add(arguments[i + 1].blurred());
    if (!arguments[i].constants.empty()) object.fields.push_back({arguments[i].constants[0], arguments[i + 1]});
  }
  return object;
}

/// IS JSON, JSON_EXISTS, JSON_VALUE and JSON_QUERY, which the parser has since PostgreSQL 16 and 17.
Sources FlowReader::standardJson(Node node, Wish wish) {
  if (node.is("JsonFuncExpr")) {
    const Sources part =
        note(node, atPath(value(node["context_item"]["raw_expr"]), literalIn(node["pathspec"]).value_or("")));
    return node.text("op") == "JSON_EXISTS_OP" ? part.blurred() : part;
  }
  const std::string kind = node.text("item_type");
  const std::string example = kind == "JS_TYPE_ARRAY" ? "[1]" : kind == "JS_TYPE_SCALAR" ? "1" : R"({"a": 1})";
  return compare(value(node["expr"]), {.constants = {example}}, "=", wish);
}

Sources FlowReader::jsonTableRow(const Sources& document, Node table) {
  const auto pathOf = [](Node node, const std::string& otherwise) {
    return node["pathspec"] ? literalIn(node["pathspec"]["string"]).value_or("") : otherwise;
  };
  const Sources item = atPath(document, pathOf(table, ""));
  Sources row = item.blurred();
  for (const Node& column : table.list("columns")) {
    if (!column.list("columns").empty()) {
      append(row.fields, jsonTableRow(item, column).fields);
    } else {
      row.fields.push_back({column.text("name"), atPath(item, pathOf(column, column.text("name")))});
    }
  }
  return row;
}

/// Follows "a.b", or a JSON path such as "$[*] ? (@.b > 1)" as far as its first condition's key.
Sources FlowReader::atPath(Sources document, const std::string& path) {
  const size_t filter = path.find("@.");
  std::string plain = path.substr(0, path.find_first_of("? "));
  if (filter != std::string::npos) plain += path.substr(filter + 1, path.find_first_of(" )<>=!", filter) - filter - 1);
  for (const std::string& key : split(replaceAll(plain, "[*]", ".[]"), '.')) {
    if (!key.empty() && key != "$") document = partOf(document, key);
  }
  return document;
}

// The server's own settings have no dot in their names, and are left as they are.
Sources FlowReader::setting(const Strings& names) {
  Sources sources;
  for (const std::string& written : names) {
    const std::string name = lower(written);
    if (!mentions(name, ".") || name.ends_with('.')) continue;
    if (!flow_.settings.contains(name))
      flow_.settings[name] = addInput({.root = FlowInput::Root::Setting, .name = name});
    sources.add(sourcesOf(flow_.settings.at(name)));
  }
  return sources;
}

}  // namespace rowcover::routine
