#include "engine/breeding/world.h"

#include <nlohmann/json.hpp>

#include "model/values/fillers.h"

namespace rowcover::routine {
namespace {

using Json = nlohmann::ordered_json;

void collect(Value& value, int row, const std::function<bool(const Value&)>& isWanted, std::vector<Place>& places) {
  if (isWanted(value)) places.push_back({&value, row});
  if (value.state != Value::State::Parts) return;
  for (Value& part : value.parts) collect(part, row, isWanted, places);
}

std::vector<Place> placesWhere(World& world, const std::function<bool(const Value&)>& isWanted) {
  std::vector<Place> places;
  for (Value& value : world.parameters) collect(value, -1, isWanted, places);
  for (Value& value : world.settings) collect(value, -1, isWanted, places);
  for (int row = 0; row < std::ssize(world.rows); ++row) {
    for (Value& value : world.rows[row].cells) collect(value, row, isWanted, places);
  }
  return places;
}

Datum textOf(const Value& value, const Flow& flow);

bool isIndex(const std::string& key) {
  return key.size() == 1 && std::isdigit(static_cast<unsigned char>(key[0])) != 0;
}

Json jsonOf(const Value& value, const Flow& flow) {
  const Input& input = flow.inputs[value.input];
  if (!value.isFilled()) return nullptr;
  if (value.state != Value::State::Parts) {
    if (input.type.kind == Kind::Boolean) return value.text.starts_with('t');
    const Json parsed = Json::parse(value.text, nullptr, false);
    const bool isRaw = input.type.name.starts_with("json") || input.form != Input::Form::Scalar
                           ? !parsed.is_discarded()
                           : input.type.isNumber() && parsed.is_number();
    return isRaw ? parsed : Json(value.text);
  }
  const bool hasKeys = input.form == Input::Form::Object || input.form == Input::Form::Record;
  const bool hasIndexes =
      hasKeys && std::ranges::all_of(input.parts, [&](int part) { return isIndex(flow.inputs[part].name); });
  Json json = hasKeys && !hasIndexes ? Json::object() : Json::array();
  for (const Value& part : value.parts) {
    const std::string& key = flow.inputs[part.input].name;
    if (part.state == Value::State::Absent) continue;
    (!hasKeys ? json[json.size()] : hasIndexes ? json[std::stoul(key)] : json[key]) = jsonOf(part, flow);
  }
  return json;
}

Datum textOf(const Value& value, const Flow& flow) {
  if (value.state != Value::State::Parts) return value.isFilled() ? Datum(value.text) : Datum();
  const Input::Form form = flow.inputs[value.input].form;
  if (form == Input::Form::List || form == Input::Form::Object)
    return jsonOf(value, flow).dump(-1, ' ', false, Json::error_handler_t::replace);
  const bool isArray = form == Input::Form::Array;
  const std::string inner = joinMapped(value.parts, ",", [&](const Value& part) -> std::string {
    const Datum text = textOf(part, flow);
    if (!text) return isArray ? "NULL" : "";
    const bool isPlain =
        !text->empty() && lower(*text) != "null" && text->find_first_of(" \t\n,{}()\"\\") == std::string::npos;
    const std::string quoted = arrayOf({*text});
    return isPlain ? *text : quoted.substr(1, quoted.size() - 2);
  });
  return isArray ? "{" + inner + "}" : "(" + inner + ")";
}

Entry entryOf(const Value& value, const Flow& flow) {
  if (value.state == Value::State::Sql)
    return {
        .example = value.text,
        .clockBound = make(Expr{.op = Expr::Op::Call, .form = {value.text}, .readsClock = true, .text = value.text})};
  if (value.state != Value::State::Clock) return {.example = textOf(value, flow)};
  const Type type = Type::named("timestamp with time zone");
  const std::string suffix = value.text.empty() ? "" : " " + value.text;
  const Expr bound{.op = Expr::Op::Call,
                   .type = type,
                   .args = {make(Expr{.op = Expr::Op::Now, .type = type, .readsClock = true})},
                   .form = {"(", suffix + ")"},
                   .readsClock = true,
                   .text = "now()" + suffix};
  return {.example = bound.text, .clockBound = make(bound), .clockOffset = value.offset};
}

}  // namespace

bool Value::holdsSameAs(const Value& other) const {
  return state == other.state && text == other.text && offset == other.offset &&
         std::ranges::equal(parts, other.parts, &Value::holdsSameAs);
}

void Value::take(const Value& other) {
  Value copy = other;
  copy.input = input;
  *this = std::move(copy);
}

std::vector<Place> placesOf(World& world, int input) {
  return placesWhere(world, [&](const Value& value) { return value.input == input; });
}

std::vector<Place> leavesOf(World& world) {
  return placesWhere(world, [](const Value& value) { return value.state != Value::State::Parts; });
}

bool refersTo(const Row& child, const ForeignKey& key, const Row& parent) {
  for (size_t i = 0; i < key.columns.size() && parent.table->id == key.parent; ++i) {
    const Value& own = child.cells[key.columns[i]];
    if (!own.isFilled() || !own.holdsSameAs(parent.cells[key.parentColumns[i]])) return false;
  }
  return parent.table->id == key.parent;
}

CInstance instanceOf(const World& world, const Flow& flow) {
  CInstance instance{.parameters = mapped(world.parameters, [&](const Value& value) { return entryOf(value, flow); })};
  for (const Value& setting : world.settings)
    instance.settings[flow.inputs[setting.input].name] = textOf(setting, flow).value_or("");
  for (const Row& row : world.rows) {
    InstanceRow& own = instance.rows.emplace_back(InstanceRow{row.table});
    for (int column = 0; column < std::ssize(row.cells); ++column) {
      if (row.cells[column].state != Value::State::Absent) own.cells[column] = entryOf(row.cells[column], flow);
    }
  }
  return instance;
}

GroundingOptions groundingOf(const World& world) {
  return {.relative = true, .overrulesTriggers = world.overrulesTriggers, .setsFirst = world.setsFirst};
}

std::optional<World> worldOf(const CInstance& instance, const Flow& flow, const World& usual) {
  World world{.parameters = usual.parameters, .settings = usual.settings};
  if (instance.followsClock() || instance.parameters.size() != world.parameters.size()) return {};
  for (size_t i = 0; i < world.parameters.size(); ++i)
    world.parameters[i].take(Value::of(instance.parameters[i].example));
  for (const InstanceRow& row : instance.rows) {
    if (row.copies > 1 || !flow.rowsInputs.contains(row.table->id)) return {};
    Row& own = world.rows.emplace_back(Row{row.table});
    for (int column = 0; column < std::ssize(row.table->columns); ++column) {
      own.cells.push_back(row.cells.contains(column) ? Value::of(row.cells.at(column).example) : Value{});
      own.cells.back().input = flow.columnInput(*row.table, column);
    }
  }
  return world;
}

}  // namespace rowcover::routine
