#include "checks/rules/witness_search.h"
#include "engine/breeding/shrink.h"
#include "engine/coverage.h"

namespace rowcover::routine {
namespace {

/// A check has no mutants to try, so it needs a fraction of a search's work.
constexpr double kWork = 12'000;
constexpr double kShareOfReachingOut = 0.3;
constexpr int kTriesForStep = 30;
/// Only a few matches hide behind a condition's rarer outcome.
constexpr int kTriesForOutcome = 2;

}  // namespace

WitnessSearch::WitnessSearch(const Subject& given, const SearchSettings& settings,
                             const std::function<std::optional<TestCase>()>& seed)
    : subject(given), executor(given), corpus(executor, settings.seed), budget_(kWork * settings.effort) {
  corpus.start();
  std::map<int, int> tries;
  for (int site = 0; site < std::ssize(subject.program().sites); ++site) {
    const bool isStep = !subject.program().sites[site].condition;
    if (executor.tracer().isTraced(site))
      tries[branchIdOf(site, Truth::True)] = isStep ? kTriesForStep : kTriesForOutcome;
  }
  corpus.reachOut(tries, [&] { return executor.work < budget_ * kShareOfReachingOut && executor.runsIntoLimit == 0; });
  if (!corpus.samples.empty() && isAnswer(corpus.best().run.outcome)) return;
  executor.unload();
  if (const std::optional<TestCase> answering = seed()) corpus.adopt(*answering);
}

std::vector<TestCase> WitnessSearch::basesFor(int site, size_t most) {
  std::vector<const Sample*> samples = corpus.samplesAt(site);
  samples.resize(std::min(samples.size(), most));
  return mapped(samples, [](const Sample* sample) { return sample->test; });
}

std::optional<Observation> WitnessSearch::run(const TestCase& test, bool isReversed) {
  if (executor.work > budget_ || executor.runsIntoLimit > 1) return {};
  try {
    TestCase stored = test;
    stored.grounding.reversed = isReversed;
    return executor.run(stored);
  } catch (const SqlError&) {
    return {};
  }
}

bool WitnessSearch::shows(const TestCase& test, int site, const Rewrite& rewrite) {
  const std::optional<Observation> own = run(test);
  if (!own || own->outcome.error || !executor.expected()) return false;
  executor.expected()->ordered = false;
  return executor.tryMutant({.site = site, .rewrite = rewrite}, /*onlyValues=*/true) == Executor::Effect::Killed;
}

std::set<const Table*> WitnessSearch::tablesIn(int site, Span span) const {
  std::set<const Table*> tables;
  for (const int input : subject.flow().inputsWithin(subject.program().sites[site].code, span))
    tables.insert(subject.flow().inputs[input].table);
  return tables;
}

std::vector<EditedCase> WitnessSearch::clones(const TestCase& base, int site, Span span) {
  const std::set<const Table*> tables = tablesIn(site, span);
  RowEditor& rows = corpus.editor.rows;
  std::vector<EditedCase> edits;
  for (int row = 0; row < std::ssize(base.rows); ++row) {
    const Table& table = *base.rows[row].table;
    for (const bool withDescendants : {false, true}) {
      for (const bool isAlike : {true, false}) {
        if (!tables.contains(&table) || (withDescendants && !rows.hasChildren(base, row))) continue;
        TestCase test = base;
        rows.addClone(test, row, isAlike, withDescendants);
        rows.restoreKeys(test);
        edits.push_back(
            {std::move(test), subject.flow().rowsInputs.at(table.id), "two rows of " + table.name + " match"});
      }
    }
  }
  return edits;
}

std::vector<EditedCase> WitnessSearch::unequalClones(const TestCase& base, int site, Span span) {
  RowEditor& rows = corpus.editor.rows;
  std::vector<EditedCase> edits;
  for (const int id : subject.flow().inputsWithin(subject.program().sites[site].code, span)) {
    const FlowInput& input = subject.flow().inputs[id];
    const auto row = std::ranges::find(base.rows, input.table, &InstanceRow::table);
    if (!input.isColumn() || row == base.rows.end()) continue;
    TestCase test = base;
    const int clone = rows.addClone(test, static_cast<int>(row - base.rows.begin()), true, false);
    for (const Entry& value : {rows.fresh(test, id), Entry()}) {
      test.rows[clone].cells[input.position].take(value);
      rows.restoreKeys(edits.emplace_back(EditedCase{test, id}).test);
    }
  }
  return edits;
}

std::vector<EditedCase> WitnessSearch::nulls(const TestCase& base, int site, Span span, bool inParameters) {
  const std::vector<int> inputs = subject.flow().inputsWithin(subject.program().sites[site].code, span);
  std::vector<EditedCase> edits;
  TestCase copy = base;
  for (size_t leaf = 0, count = leavesOf(copy).size(); leaf < count; ++leaf) {
    TestCase test = base;
    Entry& value = *leavesOf(test)[leaf].value;
    const FlowInput& input = subject.flow().inputs[value.input];
    const bool mayBeNull = input.root == FlowInput::Root::Column
                               ? input.whole >= 0 || !input.table->columns[input.position].notNull
                               : inParameters && !subject.pools().isPinned(value.input);
    if (!mayBeNull || !value.isFilled() || !contains(inputs, value.input)) continue;
    const int changed = value.input;
    value.take(input.whole >= 0 ? Entry::absent() : Entry());
    edits.push_back(
        {std::move(test), changed, subject.flow().nameOf(changed) + (input.whole >= 0 ? " is missing" : " is NULL")});
  }
  return edits;
}

std::vector<EditedCase> WitnessSearch::removals(const TestCase& base, int site, Span span) {
  const std::set<const Table*> tables = tablesIn(site, span);
  std::vector<EditedCase> edits;
  for (int row = 0; row < std::ssize(base.rows); ++row) {
    const Table& table = *base.rows[row].table;
    if (!tables.contains(&table)) continue;
    edits.push_back({base, subject.flow().rowsInputs.at(table.id), "no row of " + table.name + " matches"});
    corpus.editor.rows.remove(edits.back().test, row);
  }
  return edits;
}

std::optional<Fixture> WitnessSearch::witnessOf(TestCase test, const std::function<bool(const TestCase&)>& holds) {
  constexpr size_t kMostRowsToShrink = 30;
  const double budget = std::exchange(budget_, budget_ + kWork);
  const double before = executor.work;
  if (test.rows.size() <= kMostRowsToShrink)
    test = shrink(std::move(test), Shrinking::EachValue, subject, corpus.editor.rows, holds);
  budget_ = budget + executor.work - before;
  const TestCase whole = subject.composed(test);
  const std::optional<Verdict> verdict = Referee(executor).witness(whole);
  if (!verdict) return {};
  Fixture witness = bareFixtureOf(
      {.goal = {.kind = GoalKind::Counterexample}, .candidate = {.instance = whole}, .verdict = *verdict});
  witness.purposes.clear();
  witness.instance = std::make_shared<CInstance>(whole);
  return witness;
}

}  // namespace rowcover::routine
