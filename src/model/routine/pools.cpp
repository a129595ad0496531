#include "model/routine/pools.h"

#include <nlohmann/json.hpp>

#include "base/calendar.h"
#include "model/values/candidates.h"
#include "model/values/fillers.h"
#include "model/values/patterns.h"

namespace rowcover::routine {
namespace {

/// Enough for the clones of one test case.
constexpr size_t kOrdinaryValues = 8;
/// The first input, with what is known of all.
FlowInput merged(const std::vector<int>& members, const Flow& flow) {
  FlowInput all = flow.inputs[members[0]];
  all.preferred.reset();
  for (const int id : members) {
    const FlowInput& own = flow.inputs[id];
    for (const auto list :
         {&FlowInput::constants, &FlowInput::regexes, &FlowInput::intervals, &FlowInput::clockExpressions}) {
      for (const std::string& text : own.*list) addUnique(all.*list, text);
    }
    for (const auto use : {&FlowInput::isUsed, &FlowInput::isTested, &FlowInput::isComputed, &FlowInput::isChecked,
                           &FlowInput::isLimit, &FlowInput::isOffset, &FlowInput::meetsClock, &FlowInput::namesObject})
      all.*use = all.*use || own.*use;
    if (!all.preferred && own.preferred && *own.preferred) all.preferred = own.preferred;
  }
  return all;
}

Strings aroundConstants(const FlowInput& input) {
  constexpr int kLongestText = 300;
  Strings values;
  for (const std::string& text : input.constants) {
    const std::optional<Rational> number = Rational::parse(text);
    const std::optional<Rational> instant = parseInstant(text);
    if (input.type.isNumber()) {
      for (const Rational& step : number ? std::vector<Rational>{0, 1, -1} : std::vector<Rational>{})
        values.push_back((*number + step).roundedTo(input.type.step()).decimal());
    } else if (input.type.isInstant()) {
      for (const int days : instant ? std::vector{0, 1, -1} : std::vector<int>{})
        values.push_back(formatTimestamp(*instant + days * kSecondsInDay));
    } else if (input.type.kind == Kind::Text && (input.isComputed || input.isChecked) && number &&
               number->isInteger() && *number > 0 && *number < kLongestText) {
      // It may be a length.
      for (const int step : {0, 1, -1}) values.emplace_back(static_cast<size_t>(number->numerator() + step), 'a');
      values.push_back(text);
    } else {
      values.push_back(text);
    }
  }
  return values;
}

/// now(), then a `distance` such as "- interval '1 day'", then `offset` seconds.
Entry nearClock(const std::string& distance, int offset) {
  const Type type = Type::named("timestamp with time zone");
  const std::string suffix = distance.empty() ? "" : " " + distance;
  const ExprPtr bound = make(Expr{.op = Expr::Op::Call,
                                  .type = type,
                                  .args = {make(Expr{.op = Expr::Op::Now, .type = type, .readsClock = true})},
                                  .form = {"(", suffix + ")"},
                                  .readsClock = true,
                                  .text = "now()" + suffix});
  return {.example = bound->text, .clockBound = bound, .clockOffset = offset};
}

/// The value of an expression that reads the clock.
Entry computedFromClock(const std::string& sql) {
  return {.example = sql,
          .clockBound = make(Expr{.op = Expr::Op::Call, .form = {sql}, .readsClock = true, .text = sql})};
}

std::vector<Entry> aroundClock(const FlowInput& input) {
  const int step = input.type.kind == Kind::Date ? kSecondsInDay : 60;
  Strings bounds{""};
  for (const std::string& interval : input.intervals) {
    if (interval.find_first_of("'\\") == std::string::npos)
      append(bounds, Strings{"- interval '" + interval + "'", "+ interval '" + interval + "'"});
  }
  std::vector<Entry> values;
  for (const std::string& bound : bounds) {
    for (const int steps : {0, 1, -1}) values.push_back(nearClock(bound, steps * step));
  }
  return values;
}

Strings objectNames(const Program& program) {
  Strings names;
  for (const int id : program.reach.tables) {
    for (const Column& column : program.schema.tables[id].columns) addUnique(names, column.name);
    addUnique(names, program.schema.tables[id].name);
  }
  return names;
}

}  // namespace

Input inputOf(const FlowInput& input) {
  return {.origin = {input.table == nullptr ? Origin::kParameter : input.table->id, input.position},
          .type = input.type,
          .isKey = isInUniqueKey(input),
          .isShown = true,
          .isTested = input.isTested,
          // The flow doesn't tell sort keys from other operands.
          .isSorted = input.isComputed && input.isColumn(),
          .isComputed = input.isComputed,
          .meetsConstant = !input.constants.empty(),
          .matches = mapped(input.regexes, regexExamplePair)};
}

Pools::Pools(const Flow& flow, const Program& program, const Pinned& pinned, Oracle& oracle)
    : kinship(flow, program), flow_(flow), program_(program), pools_(flow.inputs.size()) {
  for (const auto& [position, value] : pinned.parameters) pin(flow.parameters.at(position), value);
  for (const auto& [name, value] : pinned.settings) {
    if (flow.settings.contains(lower(name))) pin(flow.settings.at(lower(name)), value);
  }
  for (int id = 0; id < std::ssize(flow.inputs); ++id) {
    const FlowInput& input = flow.inputs[id];
    if (input.root == FlowInput::Root::Rows) continue;
    const Column* column = input.isColumn() ? &input.table->columns[input.position] : nullptr;
    const auto isChecked = [&](const Check& check) {
      const std::vector<int> named = columnsNamedIn(check.sql, *input.table);
      return named.size() > 1 && contains(named, input.position);
    };
    const bool isNeeded = column == nullptr || input.isUsed || column->notNull || !kinship.partnersOf(id).empty() ||
                          isInUniqueKey(input) || input.table->hasTriggers ||
                          std::ranges::any_of(input.table->checks, isChecked);
    if (isNeeded) fill(id, oracle);
  }
}

bool Pools::isLookup(const Table& table) const {
  return !table.seeded.empty() && !program_.reach.written.contains(table.id) &&
         std::ranges::none_of(table.columns, &Column::seededVaries);
}

void Pools::pin(int input, const Datum& value) {
  pinned_[input] = value;
  const nlohmann::json document = nlohmann::json::parse(value.value_or(""), nullptr, false);
  for (const int part : flow_.inputs[input].parts) {
    const std::string& key = flow_.inputs[part].name;
    const nlohmann::json own = document.contains(key) ? document[key] : nlohmann::json();
    pin(part, own.is_null() ? Datum() : own.is_string() ? own.get<std::string>() : own.dump());
  }
}

Strings Pools::valid(const std::vector<int>& members, Strings values, Oracle& oracle) const {
  const Type& type = flow_.inputs[members[0]].type;
  if (type.kind != Kind::Text) values = oracle.canonical(values, type);
  for (const int id : members) {
    const FlowInput& input = flow_.inputs[id];
    if (!input.isColumn()) continue;
    const Column& column = input.table->columns[input.position];
    std::erase_if(values, [&](const std::string& text) {
      return (column.type.kind == Kind::Text && column.type.length > 0 &&
              std::cmp_greater(characterCount(text), column.type.length)) ||
             (!column.allowed.empty() && !contains(column.allowed, text));
    });
    Strings checks;
    for (const Check& check : input.table->checks) {
      const bool isOwn = check.valueColumn >= 0
                             ? check.valueColumn == input.position
                             : columnsNamedIn(check.sql, *input.table) == std::vector{input.position};
      if (isOwn)
        checks.push_back(fmt::format("(SELECT ({}\n) IS NOT FALSE FROM (SELECT CAST(a0 AS {}) AS {}) {})", check.sql,
                                     column.type.sql, check.valueColumn >= 0 ? "value" : column.sql, "rowcover_row"));
    }
    if (checks.empty()) continue;
    const auto verdicts =
        oracle.evaluate(join(checks, " AND "), mapped(values, [](const std::string& text) { return Tuple{text}; }));
    if (std::ranges::none_of(verdicts, [](const std::optional<Datum>& verdict) { return verdict.has_value(); }))
      continue;
    size_t next = 0;
    std::erase_if(values, [&](const std::string&) { return verdicts[next++].value_or(Datum()) != "t"; });
  }
  return values;
}

Strings Pools::plainValues(const std::vector<int>& members, const FlowInput& all, Oracle& oracle) {
  Strings values;
  bool meetsSequence = false;
  bool isKey = false;
  std::set<Datum> taken;
  for (const int id : members) {
    const FlowInput& input = flow_.inputs[id];
    if (!input.isColumn()) continue;
    const Column& column = input.table->columns[input.position];
    append(values, column.allowed);
    append(values, column.examples);
    meetsSequence = meetsSequence || column.usesSequence;
    isKey = isKey || column.usesSequence || isInForeignKey(input);
    for (const Tuple& row : input.table->seeded) {
      if (isLookup(*input.table) && row[input.position] && values.size() < kOrdinaryValues)
        addUnique(values, *row[input.position]);
      if (isInUniqueKey(input)) taken.insert(row[input.position]);
    }
  }
  if (all.isLimit || all.isOffset) return all.isLimit ? Strings{"10", "1", "2"} : Strings{"0", "1"};
  if (values.size() > 1 && !all.isComputed) return values;
  for (const std::string& regex : all.regexes) append(values, relatedRegexExamples(regex));
  // An element is named after its list.
  const FlowInput& named = all.whole >= 0 && all.name.starts_with('[') ? flow_.inputs[all.whole] : all;
  const Purpose purpose{all.table == nullptr ? "" : all.table->name, named.name.empty() ? "value" : named.name,
                        static_cast<size_t>(all.position + std::max(all.whole, 0))};
  if (all.type.kind == Kind::Other)
    append(values, pooledCandidates(program_.schema, oracle, all.type, {}, purpose, kOrdinaryValues));
  const bool isId = all.type.kind == Kind::Integer && isKey;
  // Each class of ids has a ten of its own, so that two that are mixed up don't happen to agree.
  const int firstId = isId ? (meetsSequence ? kIdsBesideSequence : 0) + 1 + 10 * keyClasses_++ : 0;
  for (size_t i = 0, added = 0;
       all.type.kind != Kind::Other && added < kOrdinaryValues && i < taken.size() + kOrdinaryValues; ++i) {
    std::string text = isId ? std::to_string(firstId + i) : filler(program_.schema, all.type, purpose, i);
    // Such a text still equals itself after lower(), trim() and most slugs.
    if (all.type.kind == Kind::Text && all.isComputed && members.size() > 1) text = replaceAll(lower(text), " ", "");
    if (taken.contains(text)) continue;
    addUnique(values, text);
    ++added;
  }
  return values;
}

void Pools::fill(int input, Oracle& oracle) {
  const std::vector<int>& members = kinship.classOf(input);
  if (!filled_.insert(members[0]).second) return;
  FlowInput all = merged(members, flow_);
  Pool& pool = pools_[members[0]];
  const int model = kinship.modelOf(input);
  const std::vector<int>& checked = model >= 0 ? kinship.classOf(model) : members;
  Strings ordinary;
  if (model >= 0 && !all.isLimit && !all.isOffset) {
    fill(model, oracle);
    for (const Entry& value : poolOf(model).ordinary) {
      if (value.isLiteral()) ordinary.push_back(value.text());
    }
    // What is written differs from what was there.
    if (!ordinary.empty()) std::rotate(ordinary.begin(), ordinary.begin() + 1, ordinary.end());
    append(all.constants, merged(checked, flow_).constants);
  }
  if (ordinary.empty() || !all.regexes.empty()) ordinary = valid(checked, plainValues(members, all, oracle), oracle);
  Strings special = aroundConstants(all);
  if (all.namesObject && all.type.kind == Kind::Text) append(special, objectNames(program_));
  if (all.meetsClock) append(special, Strings{"2001-01-01", "2999-01-01"});
  if (!special.empty()) special = valid(members, special, oracle);
  if (ordinary.size() < 2) {
    for (const std::string& text : special) addUnique(ordinary, text);
  }
  for (const std::string& text : all.preferred ? valid(members, {**all.preferred}, oracle) : Strings{})
    ordinary.insert(ordinary.begin(), text);
  for (const int id : members) {
    if (isPinned(id) && pinned_.at(id)) ordinary.insert(ordinary.begin(), *pinned_.at(id));
  }
  for (const std::string& text : ordinary) {
    if (std::ranges::count(pool.ordinary, text, &Entry::text) == 0) pool.ordinary.push_back(Entry::of(text));
  }
  pool.special = mapped(special, [](const std::string& text) { return Entry::of(text); });
  if (all.meetsClock && std::ranges::all_of(members, [&](int id) { return flow_.inputs[id].isColumn(); })) {
    append(pool.special, aroundClock(all));
    for (int i = 0; i < std::ssize(pool.ordinary); ++i)
      pool.ordinary[i] = nearClock("", -(i + 1) * (all.type.kind == Kind::Date ? kSecondsInDay : 60));
  }
  for (const std::string& sql : members.size() == 1 ? all.clockExpressions : Strings{}) {
    pool.ordinary.insert(pool.ordinary.begin(), computedFromClock(sql));
    for (const char* step : {" + 1", " - 1"})
      pool.special.push_back(computedFromClock(all.type.isNumber() ? "(" + sql + ")" + step : sql));
  }
  if (!all.isUsed || all.meetsClock || ordinary.empty() || all.form != FlowInput::Form::Scalar || all.isLimit ||
      all.isOffset)
    return;
  Input use = inputOf(all);
  use.isNullable = false;
  pool.boundary = boundaryValues(use, ordinary[0], {}, oracle);
  if (pool.boundary.empty() || !flow_.inputs[checked[0]].isColumn()) return;
  const Strings allowed =
      valid(checked, mapped(pool.boundary, [](const BoundaryValue& own) { return own.value.value_or(""); }), oracle);
  const bool isRespelled = all.type.kind != Kind::Text && allowed.size() == pool.boundary.size();
  std::erase_if(pool.boundary,
                [&](const BoundaryValue& own) { return !isRespelled && !contains(allowed, own.value.value_or("")); });
}

Entry Pools::first(int input) const {
  const FlowInput& own = flow_.inputs[input];
  const bool isOwnParent = own.isColumn() && !own.table->columns[own.position].notNull && kinship.modelOf(input) >= 0 &&
                           flow_.inputs[kinship.modelOf(input)].table == own.table;
  Entry value = Entry::absent();
  if (isPinned(input)) {
    value = Entry::of(pinned_.at(input));
  } else if (isOwnParent || (own.preferred && !*own.preferred)) {
    value = {};
  } else if (own.form != FlowInput::Form::Scalar && !own.preferred) {
    value = {.hasParts = true, .parts = mapped(own.parts, [&](int part) { return first(part); })};
  } else if (!ordinary(input).empty()) {
    value = ordinary(input)[0];
  }
  value.input = input;
  return value;
}

}  // namespace rowcover::routine
