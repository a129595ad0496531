#include "model/routine/flow.h"

#include "base/error.h"
#include "model/routine/flow_reader.h"

namespace rowcover::routine {
namespace {

/// How much more often the search changes an input that an expression reads than one that it merely depends on.
constexpr int kWeightOfDirectInput = 4;
/// A document is followed this deep, and no further by a routine that calls itself on its parts.
constexpr int kDeepestPart = 5;

}  // namespace

void Sources::add(const Sources& other) {
  inputs.insert(other.inputs.begin(), other.inputs.end());
  factors.insert(other.factors.begin(), other.factors.end());
  for (const std::string& text : other.constants) addUnique(constants, text);
  for (const std::string& text : other.intervals) addUnique(intervals, text);
  readsClock = readsClock || other.readsClock;
  for (const Field& field : other.fields) {
    const auto own = std::ranges::find(fields, field.name, &Field::name);
    if (own == fields.end()) {
      fields.push_back(field);
    } else {
      own->sources.add(field.sources);
    }
  }
}

Sources Sources::blurred() const { return {{}, factors, {}, intervals, readsClock}; }

Sources scalarOf(const Sources& row) {
  Sources scalar = row.fields.empty() ? row : row.fields[0].sources;
  scalar.factors.insert(row.factors.begin(), row.factors.end());
  return scalar;
}

Flow::Flow(const Program& program, Oracle& oracle) { FlowReader(program, *this, oracle).read(); }

std::vector<int> Flow::inputsWithin(int code, Span span) const {
  std::map<int, int> counts;
  if (const auto own = readings.find(code); own != readings.end()) {
    for (auto reading = own->second.lower_bound(span.begin); reading != own->second.lower_bound(span.end); ++reading)
      ++counts[reading->second];
  }
  std::vector<int> found;
  for (const auto& [input, count] : counts) {
    const bool isWhole = inputs[input].form == FlowInput::Form::Object || inputs[input].form == FlowInput::Form::Record;
    found.insert(found.end(), isWhole ? 1 : std::min(count, kWeightOfDirectInput), input);
  }
  return found;
}

std::string Flow::nameOf(int input) const {
  const FlowInput& own = inputs[input];
  if (own.whole >= 0)
    return own.name.starts_with('[') ? "an element of " + nameOf(own.whole) : own.name + " in " + nameOf(own.whole);
  if (own.root == FlowInput::Root::Parameter) return fmt::format("${}", own.position + 1);
  return own.root == FlowInput::Root::Column ? own.table->name + "." + own.name : own.name;
}

void FlowReader::read() {
  Frame top;
  for (const Type& type : program_.test.givenTypes()) {
    const auto position = static_cast<int>(flow_.parameters.size());
    flow_.parameters.push_back(
        addInput({.root = FlowInput::Root::Parameter, .position = position, .type = type, .isUsed = true}));
    addParts(flow_.parameters.back());
    top.variables[fmt::format("${}", position + 1)] = sourcesOf(flow_.parameters.back());
  }
  enter(program_.codes[0], std::move(top));
  frames_.emplace_back();
  // Dynamic SQL and other languages show only the names of what they read.
  for (const int id : program_.reach.runsDynamicSql ? program_.reach.tables : std::set<int>{}) {
    const Table& table = program_.schema.tables[id];
    if (table.isView() || flow_.rowsInputs.contains(id)) continue;
    for (const Field& column : rowOf(table).fields) mark(column.sources.inputs, &FlowInput::isUsed);
    flow_.readTables.insert(id);
  }
  isLoading_ = true;
  for (size_t i = 0; i < flow_.inputs.size(); ++i) {
    if (flow_.inputs[i].root == FlowInput::Root::Rows) readTableRules(*flow_.inputs[i].table);
  }
}

/// Its parents, its checks, and what inserting a fixture's row runs.
void FlowReader::readTableRules(const Table& table) {
  const Sources row = rowOf(table);
  for (const ForeignKey& key : table.foreignKeys) rowOf(program_.schema.tables[key.parent]);
  for (const Check& check : table.checks) {
    Sources scope = row;
    if (check.valueColumn >= 0) scope.fields = {{"value", row.fields[check.valueColumn].sources}};
    catalogText(check.sql, table, scope);
  }
  if (std::ranges::any_of(table.triggers, [](const Trigger& trigger) { return (trigger.events & kInsert) != 0; }))
    triggersOf(table, {}, row, kInsert);
  for (const Column& column : table.columns) {
    if (mentions(column.defaultSql, "(") && !column.usesSequence) catalogText(column.defaultSql, table, {});
  }
}

int FlowReader::addInput(FlowInput input) {
  flow_.inputs.push_back(std::move(input));
  return static_cast<int>(flow_.inputs.size()) - 1;
}

/// Those that its type says it has.
void FlowReader::addParts(int input) {
  const Type type = flow_.inputs[input].type;
  std::vector<std::pair<std::string, Type>> parts;
  try {
    if (type.isArray()) parts = {{kElement, type.element()}};
    if (program_.schema.composites.contains(type.name)) parts = oracle_.describe("SELECT (NULL::" + type.name + ").*");
  } catch (const SqlError&) {
    return;
  }
  for (const auto& [name, own] : parts) {
    const FlowInput& whole = flow_.inputs[input];
    const int part = addInput({.root = whole.root,
                               .table = whole.table,
                               .position = whole.position,
                               .name = name,
                               .whole = input,
                               .type = own});
    flow_.inputs[input].form = type.isArray() ? FlowInput::Form::Array : FlowInput::Form::Record;
    flow_.inputs[input].parts.push_back(part);
    addParts(part);
  }
}

Sources FlowReader::rowOf(const Table& table) {
  if (!flow_.rowsInputs.contains(table.id)) {
    flow_.rowsInputs[table.id] = addInput({.root = FlowInput::Root::Rows, .table = &table, .name = table.name});
    for (int i = 0; i < std::ssize(table.columns); ++i)
      addInput({.table = &table, .position = i, .name = table.columns[i].name, .type = table.columns[i].type});
    for (int i = 0; i < std::ssize(table.columns); ++i) addParts(flow_.columnInput(table, i));
  }
  Sources row;
  for (int i = 0; i < std::ssize(table.columns); ++i)
    row.fields.push_back({table.columns[i].name, sourcesOf(flow_.columnInput(table, i))});
  for (int i = 0; i < std::ssize(table.columns); ++i) {
    if (!table.columns[i].generatedSql.empty())
      row.fields[i].sources = catalogText(table.columns[i].generatedSql, table, row);
  }
  return row;
}

/// A JSON value gains the part.
Sources FlowReader::partOf(const Sources& whole, const std::string& name) {
  Sources part{.factors = whole.inputs.empty() ? whole.factors : std::set<int>{}};
  if (const auto field = std::ranges::find(whole.fields, name, &Field::name); field != whole.fields.end())
    part.add(field->sources);
  for (const int id : whole.inputs) {
    const FlowInput own = flow_.inputs[id];
    const FlowInput::Form form = name == kElement ? FlowInput::Form::List : FlowInput::Form::Object;
    const auto known = std::ranges::find(own.parts, name, [&](int other) { return flow_.inputs[other].name; });
    int depth = 0;
    for (int outer = id; outer >= 0; outer = flow_.inputs[outer].whole) ++depth;
    if (known != own.parts.end()) {
      part.add(sourcesOf(*known));
    } else if (own.isDocument() && (own.form == FlowInput::Form::Scalar || own.form == form) && depth < kDeepestPart) {
      const int added =
          addInput({.root = own.root, .table = own.table, .position = own.position, .name = name, .whole = id});
      flow_.inputs[id].form = form;
      flow_.inputs[id].parts.push_back(added);
      part.add(sourcesOf(added));
    }
  }
  return part;
}

Fields FlowReader::fieldsOf(const Sources& row) {
  Sources all{.fields = row.fields};
  for (const int id : row.inputs) {
    for (const int part :
         flow_.inputs[id].form == FlowInput::Form::Record ? flow_.inputs[id].parts : std::vector<int>{})
      all.add({.fields = {{flow_.inputs[part].name, sourcesOf(part)}}});
  }
  std::erase_if(all.fields, [](const Field& field) { return field.name == kElement; });
  return all.fields;
}

Type FlowReader::typeNamed(const std::string& name) {
  if (name.empty() || mentions(name, "%") || isOneOf(lower(name), {"record", "alias", "trigger", "void"}) ||
      mentions(lower(name), "cursor"))
    return {};
  try {
    return oracle_.typeOf("NULL::" + name);
  } catch (const SqlError&) {
    return {};
  }
}

void FlowReader::retype(const Sources& sources, const Type& type) {
  if (type.kind == Kind::Text || type.name.starts_with("any")) return;
  for (const int id : sources.inputs) {
    FlowInput& input = flow_.inputs[id];
    const bool isJsonLeaf =
        input.whole >= 0 && input.type.name.starts_with("json") && flow_.inputs[input.whole].isDocument();
    if ((input.type.kind != Kind::Text && !isJsonLeaf) || input.form != FlowInput::Form::Scalar) continue;
    input.type = type;
    addParts(id);
  }
}

void FlowReader::mark(const std::set<int>& inputs, bool FlowInput::* use) {
  for (const int id : inputs)
    flow_.inputs[id].*(isLoading_ && flow_.inputs[id].table != nullptr ? &FlowInput::isChecked : use) = true;
}

Sources FlowReader::note(Node node, Sources sources) {
  mark(sources.factors, &FlowInput::isUsed);
  append(log_, sources.factors);
  if (frame().code < 0) return sources;
  std::multimap<int, int>& readings = flow_.readings[frame().code];
  const int offset = node.number("location") + frame().shift;
  if (!sources.inputs.empty())
    flow_.valuesAt[{frame().code, offset}].insert(sources.inputs.begin(), sources.inputs.end());
  for (const int id : sources.factors) {
    for (int i = 0; i < (sources.inputs.contains(id) ? kWeightOfDirectInput : 1); ++i) readings.emplace(offset, id);
  }
  return sources;
}

Sources FlowReader::dependingSince(size_t length, Sources sources) const {
  sources.factors.insert(log_.begin() + static_cast<int>(length), log_.end());
  return sources;
}

}  // namespace rowcover::routine
