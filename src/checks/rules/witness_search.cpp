#include "checks/rules/witness_search.h"

namespace rowcover::routine {
namespace {

/// A check has no mutants to try, so it needs a fraction of a search's work.
constexpr double kWork = 12'000;
constexpr double kShareOfReachingOut = 0.3;
constexpr int kTriesForStep = 30;
/// Only a few hazards hide behind a condition's rarer outcome.
constexpr int kTriesForOutcome = 2;

}  // namespace

WitnessSearch::WitnessSearch(const Subject& given, const SearchSettings& settings,
                             const std::function<std::optional<CInstance>()>& seed)
    : subject(given),
      repeater(given.services.secondLoad, given.program.schema, given.program.codes[0].text, given.program.role),
      tracer(given, repeater),
      corpus(given, tracer, settings.seed),
      budget_(kWork * settings.effort) {
  corpus.start();
  std::map<int, int> tries;
  for (int site = 0; site < std::ssize(subject.program.sites); ++site) {
    const bool isStep = !subject.program.sites[site].condition;
    if (tracer.isTraced(site)) tries[branchIdOf(site, Truth::True)] = isStep ? kTriesForStep : kTriesForOutcome;
  }
  corpus.reachOut(tries, [&] {
    return static_cast<double>(tracer.work) < budget_ * kShareOfReachingOut && tracer.runsIntoLimit == 0;
  });
  if (!corpus.samples.empty() && isAnswer(corpus.best().run.outcome)) return;
  tracer.close();
  const std::optional<CInstance> instance = seed();
  if (std::optional<World> world =
          instance ? worldOf(*instance, subject.flow, corpus.editor.rows.firstWorld()) : std::nullopt)
    corpus.add(std::move(*world));
}

std::vector<World> WitnessSearch::basesFor(int site, size_t most) {
  std::vector<const Sample*> samples;
  for (const Sample& sample : corpus.samples) {
    if (!sample.run.outcome.error && tracer.reached(sample.run.trace, site)) samples.push_back(&sample);
  }
  sortBestFirst(samples);
  samples.resize(std::min(samples.size(), most));
  return mapped(samples, [](const Sample* sample) { return sample->world; });
}

std::optional<Run> WitnessSearch::run(const World& world, bool isReversed) {
  if (static_cast<double>(tracer.work) > budget_ || tracer.runsIntoLimit > 1) return {};
  try {
    return tracer.run(world, isReversed);
  } catch (const SqlError&) {
    return {};
  }
}

bool WitnessSearch::shows(const World& world, int site, const Rewrite& rewrite) {
  const std::optional<Run> own = run(world);
  return own && !own->outcome.error && tracer.tryOut({site, {}, rewrite}, true) == Tracer::Effect::Killed;
}

std::string WitnessSearch::nameOf(int input) const {
  const Input& own = subject.flow.inputs[input];
  if (own.whole >= 0)
    return own.name.starts_with('[') ? "an element of " + nameOf(own.whole) : own.name + " in " + nameOf(own.whole);
  if (own.root == Input::Root::Parameter) return fmt::format("${}", own.position + 1);
  return own.root == Input::Root::Column ? own.table->name + "." + own.name : own.name;
}

std::set<const Table*> WitnessSearch::tablesIn(int site, Span span) const {
  std::set<const Table*> tables;
  for (const int input : subject.flow.inputsWithin(subject.program.sites[site].code, span))
    tables.insert(subject.flow.inputs[input].table);
  return tables;
}

std::vector<EditedWorld> WitnessSearch::clones(const World& base, int site, Span span) {
  const std::set<const Table*> tables = tablesIn(site, span);
  RowEditor& rows = corpus.editor.rows;
  std::vector<EditedWorld> edits;
  for (int row = 0; row < std::ssize(base.rows); ++row) {
    const Table& table = *base.rows[row].table;
    for (const bool withDescendants : {false, true}) {
      for (const bool isAlike : {true, false}) {
        if (!tables.contains(&table) || (withDescendants && !rows.hasChildren(base, row))) continue;
        World world = base;
        rows.addClone(world, row, isAlike, withDescendants);
        rows.restoreKeys(world);
        edits.push_back(
            {std::move(world), subject.flow.rowsInputs.at(table.id), "two rows of " + table.name + " match"});
      }
    }
  }
  return edits;
}

std::vector<EditedWorld> WitnessSearch::unequalClones(const World& base, int site, Span span) {
  RowEditor& rows = corpus.editor.rows;
  std::vector<EditedWorld> edits;
  for (const int id : subject.flow.inputsWithin(subject.program.sites[site].code, span)) {
    const Input& input = subject.flow.inputs[id];
    const auto row = std::ranges::find(base.rows, input.table, &Row::table);
    if (!input.isColumn() || row == base.rows.end()) continue;
    World world = base;
    const int clone = rows.addClone(world, static_cast<int>(row - base.rows.begin()), true, false);
    for (const Value& value : {rows.fresh(world, id), Value{Value::State::Null}}) {
      world.rows[clone].cells[input.position].take(value);
      rows.restoreKeys(edits.emplace_back(EditedWorld{world, id}).world);
    }
  }
  return edits;
}

std::vector<EditedWorld> WitnessSearch::nulls(const World& base, int site, Span span, bool inParameters) {
  const std::vector<int> inputs = subject.flow.inputsWithin(subject.program.sites[site].code, span);
  std::vector<EditedWorld> edits;
  World copy = base;
  for (size_t leaf = 0, count = leavesOf(copy).size(); leaf < count; ++leaf) {
    World world = base;
    Value& value = *leavesOf(world)[leaf].value;
    const Input& input = subject.flow.inputs[value.input];
    const bool mayBeNull = input.root == Input::Root::Column
                               ? input.whole >= 0 || !input.table->columns[input.position].notNull
                               : inParameters && !subject.pools.isPinned(value.input);
    if (!mayBeNull || !value.isFilled() || !contains(inputs, value.input)) continue;
    const int changed = value.input;
    value.take({input.whole >= 0 ? Value::State::Absent : Value::State::Null});
    edits.push_back({std::move(world), changed, nameOf(changed) + (input.whole >= 0 ? " is missing" : " is NULL")});
  }
  return edits;
}

std::vector<EditedWorld> WitnessSearch::removals(const World& base, int site, Span span) {
  const std::set<const Table*> tables = tablesIn(site, span);
  std::vector<EditedWorld> edits;
  for (int row = 0; row < std::ssize(base.rows); ++row) {
    const Table& table = *base.rows[row].table;
    if (!tables.contains(&table)) continue;
    edits.push_back({base, subject.flow.rowsInputs.at(table.id), "no row of " + table.name + " matches"});
    corpus.editor.rows.remove(edits.back().world, row);
  }
  return edits;
}

std::optional<Fixture> WitnessSearch::witnessOf(World world, const std::function<bool(const World&)>& holds) {
  constexpr size_t kMostRowsToShrink = 30;
  const double budget = std::exchange(budget_, budget_ + kWork);
  const size_t before = tracer.work;
  for (int row = static_cast<int>(world.rows.size()) - 1; row >= 0 && world.rows.size() <= kMostRowsToShrink; --row) {
    if (corpus.editor.rows.hasChildren(world, row)) continue;
    World smaller = world;
    corpus.editor.rows.remove(smaller, row);
    if (!holds(smaller)) continue;
    world = std::move(smaller);
    row = static_cast<int>(world.rows.size());
  }
  for (size_t leaf = 0; world.rows.size() <= kMostRowsToShrink && leaf < leavesOf(world).size(); ++leaf) {
    World smaller = world;
    Value& value = *leavesOf(smaller)[leaf].value;
    const Input& input = subject.flow.inputs[value.input];
    if (!input.isColumn() || !value.isFilled() || input.table->columns[input.position].notNull) continue;
    value.take({});
    if (holds(smaller)) world = std::move(smaller);
  }
  budget_ = budget + static_cast<double>(tracer.work - before);
  tracer.close();
  const auto instance = std::make_shared<CInstance>(instanceOf(world, subject.flow));
  const GroundInstance ground = subject.ground(*instance, groundingOf(world));
  Fixture witness{.goal = GoalKind::Counterexample,
                  .script = ground.script,
                  .rowCount = ground.rowCount,
                  .parameters = instance->parameterValues(),
                  .instance = instance};
  try {
    const std::unique_ptr<Observer> observer = subject.observerOf(subject.program.codes[0].text);
    {
      Trial trial(subject.database(), repeater.freshStart() + witness.script, subject.program.role);
      witness.expected = observer->observe(trial, witness.parameters);
    }
    auto settled = repeater.settle(witness.expected, witness.script, witness.parameters);
    witness.expected =
        canonical(std::holds_alternative<Outcome>(settled) ? std::get<Outcome>(settled) : witness.expected);
    return witness;
  } catch (const SqlError&) {
    return {};
  }
}

}  // namespace rowcover::routine
