#include "base/error.h"
#include "model/routine/flow_reader.h"

namespace rowcover::routine {
namespace {

/// A helper that is called from many places teaches little that is new after so many calls.
constexpr int kMostVisits = 12;
constexpr size_t kDeepestCall = 10;

}  // namespace

Sources FlowReader::enter(const Code& code, Frame own) {
  const auto listed = std::ranges::find_if(program_.codes, [&](const Code& other) { return &other == &code; });
  own.code = listed == program_.codes.end() ? -1 : static_cast<int>(listed - program_.codes.begin());
  int& depth = flow_.depths.try_emplace(own.code, kDeepestCall).first->second;
  depth = std::min(depth, static_cast<int>(frames_.size()));
  frames_.push_back(std::move(own));
  for (size_t i = 0; i < code.steps.size(); ++i) {
    const Sources row = step(code.steps[i]);
    if (!code.isStatement()) continue;
    for (const auto& [position, column] : program_.test.all[i].results) {
      const auto field = std::ranges::find(row.fields, column, &Field::name);
      frame().variables[fmt::format("${}", position + 1)] = field == row.fields.end() ? row.blurred() : field->sources;
    }
  }
  Sources result = frame().result;
  Sources outputs;
  for (const Argument& argument : code.routine != nullptr ? code.routine->arguments : std::vector<Argument>{}) {
    if (!argument.isOutput) continue;
    const size_t position = outputs.fields.size();
    outputs.fields.push_back({argument.name, frame().variables[argument.name]});
    if (position < result.fields.size()) outputs.fields.back().sources.add(result.fields[position].sources);
  }
  frames_.pop_back();
  if (outputs.fields.empty()) return result;
  outputs.add(outputs.fields.size() == 1 ? scalarOf(result) : result.blurred());
  return outputs;
}

Sources FlowReader::step(const Step& step) {
  const size_t start = log_.size();
  std::vector<Sources> rows;
  for (const Fragment& fragment : step.fragments) {
    frame().shift = fragment.shift;
    const Node root = fragment.tree ? fragment.tree->statement() : Node();
    const bool filters = frame().code >= 0 && program_.codes[frame().code].policy != nullptr && root;
    rows.push_back(filters ? value(root["target_list"]["val"], Wish::True) : dependingSince(start, statement(root)));
  }
  const bool isQuery = !step.fragments.empty() && step.fragments[0].kind == Fragment::Kind::Statement;
  if (step.kind == Step::Kind::Run || step.kind == Step::Kind::Loop)
    frame().variables["found"] = dependingSince(start, {});
  if (step.kind == Step::Kind::Declare && !step.type.empty()) frame().types[step.targets.at(0)] = typeNamed(step.type);
  if (rows.empty()) return {};
  // A variable that holds a row, or a cursor, gives that row.
  Sources given = isQuery ? rows[0] : scalarOf(rows.back());
  switch (step.kind) {
    case Step::Kind::Match:
      for (const Field& field : rows.back().fields) compare(scalarOf(rows[0]), field.sources, "=", Wish::None);
      break;
    case Step::Kind::Each:
      assign(step.targets, partOf(given, kElement));
      break;
    case Step::Kind::Return:
      frame().result.add(isQuery && given.fields.size() == 1 ? scalarOf(given) : given);
      break;
    case Step::Kind::Dynamic:
      mark(rows[0].factors, &FlowInput::namesObject);
      assign(step.targets, given.blurred());
      break;
    default:
      if (isQuery && given.fields.size() == 1) given.add(scalarOf(given));
      assign(step.targets, given);
  }
  return given;
}

void FlowReader::assign(const Strings& targets, const Sources& row) {
  for (size_t i = 0; i < targets.size(); ++i) {
    Sources own = targets.size() == 1 || i >= row.fields.size() ? row : row.fields[i].sources;
    own.factors.insert(row.factors.begin(), row.factors.end());
    const Strings names = split(targets[i], '.');
    if (frame().types.contains(targets[i])) retype(own, frame().types.at(targets[i]));
    frame().variables[names[0]].add(names.size() == 1 ? own : Sources{.fields = {{names.back(), own}}});
  }
}

Sources FlowReader::routineCall(const Routine& routine, const Fields& arguments) {
  const bool recurs = std::ranges::count(frames_, routine.name, &Frame::name) > 1;
  if (recurs || frames_.size() >= kDeepestCall || ++visits_[&routine] > kMostVisits) return {};
  Frame own{.name = routine.name};
  size_t position = 0;
  for (const Argument& declared : routine.arguments) {
    if (!declared.isInput && !routine.result.empty()) continue;
    auto given = std::ranges::find(arguments, declared.name, &Field::name);
    if (position < arguments.size() && arguments[position].name.empty())
      given = arguments.begin() + static_cast<int>(position);
    const std::string number = fmt::format("${}", ++position);
    if (given == arguments.end()) continue;
    if (!given->sources.inputs.empty()) retype(given->sources, typeNamed(declared.type));
    for (const int id : given->sources.inputs) {
      if (flow_.inputs[id].name.empty()) flow_.inputs[id].name = declared.name;
    }
    own.variables[declared.name] = own.variables[number] = given->sources;
  }
  for (const Field& argument : routine.result == "trigger" ? arguments : Fields{})
    own.variables[argument.name] = argument.sources;
  const int listed = program_.find(routine);
  if (listed < 0 && !fixtureCodes_.contains(&routine)) fixtureCodes_.emplace(&routine, codeOfRoutine(routine));
  return enter(listed >= 0 ? program_.codes[listed] : fixtureCodes_.at(&routine), std::move(own));
}

Sources FlowReader::catalogText(const std::string& sql, const Table& table, const Sources& row) {
  if (sql.empty() || frames_.size() >= 2 * kDeepestCall) return {};
  const bool isView = sql == table.viewSql;
  const Fragment fragment(sql, {0, static_cast<int>(sql.size())},
                          isView ? Fragment::Kind::Statement : Fragment::Kind::Value);
  if (!fragment.tree) return {};
  frames_.push_back({.scopes = {{{table.name, row}}}});
  const Node root = fragment.tree->statement();
  Sources sources = isView ? statement(root) : value(root["target_list"]["val"]);
  frames_.pop_back();
  return sources;
}

void FlowReader::policiesOf(const Table& table, const Sources& row, const std::string& commands) {
  for (const Code& code : program_.codes) {
    if (code.policy == nullptr || code.table != &table || !contains(commands, code.policy->command)) continue;
    if (frames_.size() < kDeepestCall && ++visits_[&code] <= kMostVisits)
      enter(code, {.scopes = {{{table.name, row}}}});
  }
}

void FlowReader::triggersOf(const Table& table, const Sources& old, const Sources& changed, Event event) {
  for (const Trigger& trigger : table.triggers) {
    const bool isReached = contains(program_.reach.triggers, std::pair(&table, &trigger));
    if ((trigger.events & event) == 0 || (!isReached && event != kInsert)) continue;
    if (const auto when = std::ranges::find(program_.codes, &trigger, &Code::trigger);
        when != program_.codes.end() && frames_.size() < kDeepestCall)
      enter(*when, {.variables = {{"old", old}, {"new", changed}}});
    if (trigger.routine >= 0 && program_.schema.routines[trigger.routine].isOwn())
      routineCall(program_.schema.routines[trigger.routine], {{"old", old}, {"new", changed}});
  }
}

}  // namespace rowcover::routine
