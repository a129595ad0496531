#include "model/routine/parts.h"

#include <nlohmann/json.hpp>

#include "model/values/fillers.h"

namespace rowcover::routine {
namespace {

using Json = nlohmann::ordered_json;

void collect(Entry& value, int row, const std::function<bool(const Entry&)>& isWanted, std::vector<ValueRef>& found) {
  if (isWanted(value)) found.push_back({&value, row});
  for (Entry& part : value.parts) collect(part, row, isWanted, found);
}

std::vector<ValueRef> valuesWhere(TestCase& test, const std::function<bool(const Entry&)>& isWanted) {
  std::vector<ValueRef> found;
  for (Entry& value : test.parameters) collect(value, -1, isWanted, found);
  for (auto& [name, value] : test.settings) collect(value, -1, isWanted, found);
  for (int row = 0; row < std::ssize(test.rows); ++row) {
    for (auto& [column, value] : test.rows[row].cells) collect(value, row, isWanted, found);
  }
  return found;
}

bool isIndex(const std::string& key) {
  return key.size() == 1 && std::isdigit(static_cast<unsigned char>(key[0])) != 0;
}

Json jsonOf(const Entry& value, const Flow& flow) {
  const FlowInput& input = flow.inputs[value.input];
  if (!value.isFilled()) return nullptr;
  if (!value.hasParts) {
    if (input.type.kind == Kind::Boolean) return value.text().starts_with('t');
    const Json parsed = Json::parse(value.text(), nullptr, false);
    const bool isRaw = input.type.name.starts_with("json") || input.form != FlowInput::Form::Scalar
                           ? !parsed.is_discarded()
                           : input.type.isNumber() && parsed.is_number();
    return isRaw ? parsed : Json(value.text());
  }
  const bool hasKeys = input.form == FlowInput::Form::Object || input.form == FlowInput::Form::Record;
  const bool hasIndexes =
      hasKeys && std::ranges::all_of(input.parts, [&](int part) { return isIndex(flow.inputs[part].name); });
  Json json = hasKeys && !hasIndexes ? Json::object() : Json::array();
  for (const Entry& part : value.parts) {
    const std::string& key = flow.inputs[part.input].name;
    if (part.kind == Entry::Kind::Absent) continue;
    (!hasKeys ? json[json.size()] : hasIndexes ? json[std::stoul(key)] : json[key]) = jsonOf(part, flow);
  }
  return json;
}

Datum textOf(const Entry& value, const Flow& flow) {
  if (!value.hasParts) return value.example;
  const FlowInput::Form form = flow.inputs[value.input].form;
  if (form == FlowInput::Form::List || form == FlowInput::Form::Object)
    return jsonOf(value, flow).dump(-1, ' ', false, Json::error_handler_t::replace);
  const bool isArray = form == FlowInput::Form::Array;
  const std::string inner = joinMapped(value.parts, ",", [&](const Entry& part) -> std::string {
    const Datum text = textOf(part, flow);
    if (!text) return isArray ? "NULL" : "";
    const bool isPlain =
        !text->empty() && lower(*text) != "null" && text->find_first_of(" \t\n,{}()\"\\") == std::string::npos;
    const std::string quoted = arrayOf({*text});
    return isPlain ? *text : quoted.substr(1, quoted.size() - 2);
  });
  return isArray ? "{" + inner + "}" : "(" + inner + ")";
}

}  // namespace

std::vector<ValueRef> valuesOf(TestCase& test, int input) {
  return valuesWhere(test, [&](const Entry& value) { return value.input == input; });
}

std::vector<ValueRef> leavesOf(TestCase& test) {
  return valuesWhere(test, [](const Entry& value) { return !value.hasParts; });
}

std::optional<TestCase> labelled(TestCase test, const Flow& flow, const TestCase& usual) {
  if (test.script || test.parameters.size() != flow.parameters.size()) return {};
  for (size_t i = 0; i < test.parameters.size(); ++i) test.parameters[i].input = flow.parameters[i];
  test.settings.insert(usual.settings.begin(), usual.settings.end());
  for (InstanceRow& row : test.rows) {
    if (!flow.rowsInputs.contains(row.table->id)) return {};
    for (int column = 0; column < std::ssize(row.table->columns); ++column) {
      Entry& cell = row.cells.try_emplace(column, Entry::absent()).first->second;
      cell.input = flow.columnInput(*row.table, column);
      if (!test.grounding.relative) std::tie(cell.clockBound, cell.clockOffset) = std::pair(nullptr, 0);
    }
  }
  test.grounding.relative = true;
  return test;
}

TestCase composed(TestCase test, const Flow& flow) {
  for (const ValueRef whole : valuesWhere(test, [](const Entry& value) { return value.hasParts; }))
    whole.value->example = textOf(*whole.value, flow);
  for (InstanceRow& row : test.rows)
    std::erase_if(row.cells, [](const auto& cell) { return cell.second.kind == Entry::Kind::Absent; });
  test.grounding.relative = test.grounding.relative && test.followsClock();
  return test;
}

}  // namespace rowcover::routine
