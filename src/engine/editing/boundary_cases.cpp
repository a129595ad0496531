#include "engine/editing/cloned_rows.h"
#include "engine/editing/packing.h"
#include "engine/editing/tuning.h"
#include "engine/strategies.h"

namespace rowcover {
namespace {

std::vector<const Confirmed*> newBasesIn(const Ledger& ledger) {
  std::vector<const Confirmed*> bases = ledger.bases();
  std::erase_if(bases, [&](const Confirmed* found) { return ledger.boundaries.bases.contains(found); });
  return bases;
}

std::vector<TestCase> testsOf(const std::vector<const Confirmed*>& bases) {
  return mapped(bases, [](const Confirmed* found) { return found->test(); });
}

std::vector<const Input*> inputsWhere(const Inputs& inputs, const std::function<bool(const Input&)>& isWanted) {
  std::vector<const Input*> wanted = mapped(inputs.all, [](const Input& input) { return &input; });
  std::erase_if(wanted, [&](const Input* input) { return !isWanted(*input); });
  return wanted;
}

/// The solver leaves what its query doesn't read to fillers, which differ from row to row. A clone must have the same.
void fillRequiredCells(TestCase& test, const Inputs& inputs, const Subject& subject) {
  for (const Input& input : inputs.all) {
    if (input.isParameter() || input.isNullable || input.isFixed || input.isKey || input.origin.part >= 0) continue;
    for (const Place place : placesOf(input.origin, test)) {
      InstanceRow& row = test.rows[place.row];
      const Entry first = subject.pools().first(subject.flow().columnInput(*row.table, input.origin.column));
      if (row.table->columns[input.origin.column].defaultSql.empty() && first.isFilled())
        row.cells.try_emplace(input.origin.column, first);
    }
  }
}

void keepAll(const std::vector<Stages>& found, Engine& engine) {
  for (const Stages& stages : found) engine.keep(stages);
}

std::vector<Stages> withClonedRows(const TestCase& base, Executor& executor) {
  const Subject& subject = executor.subject;
  const Inputs& inputs = subject.inputs();
  std::vector<Stages> found{withClones(base, inputs, executor), withLosers(base, inputs, executor),
                            withNearMisses(base, inputs, executor)};
  if (subject.traits().recurs) found.push_back(withChain(base, inputs, executor));
  // If there is a condition, its miss gives what empty tables would.
  if (subject.query()->leaves.empty() && subject.query()->writes.empty() && inputs.aggregatesAll && !base.rows.empty())
    found.push_back({{{{.parameters = base.parameters}}, {"guards against a wrong answer for empty tables"}}});
  return found;
}

}  // namespace

bool hasBasesForBoundaryValues(Engine& engine) { return !newBasesIn(engine.ledger).empty(); }

void tryBoundaryValues(Engine& engine) {
  BoundaryProgress& progress = engine.ledger.boundaries;
  const Inputs& inputs = engine.subject.inputs();
  const std::vector<const Confirmed*> bases = newBasesIn(engine.ledger);
  progress.bases.insert(bases.begin(), bases.end());
  const std::vector<const Input*> wanted = inputsWhere(inputs, [&](const Input& input) {
    return !progress.hadRows || (progress.idle.contains(input.origin) && !input.isPassive()) ||
           (input.isParameter() && input.type.isArray());
  });
  if (wanted.empty()) return;
  const std::vector<TestCase> tests = testsOf(bases);
  Executor& executor = engine.executor;
  executor.model = bases[0]->verdict.outcome;
  executor.allow(tuning::kWorkForEdits * (progress.hadRows ? tuning::kShareForIdleInputs : 1));
  std::vector<Stages> found = progress.hadRows ? std::vector<Stages>{} : withClonedRows(tests[0], executor);
  append(found, packBoundaryValues(tests, inputs, wanted, tuning::kMostPacks, executor, progress));
  keepAll(found, engine);
  progress.hadRows = progress.hadRows || !tests[0].rows.empty() || !engine.subject.query()->writes.empty();
}

void tryBoundaryValuesInCode(Engine& engine) {
  const Subject& subject = engine.subject;
  BoundaryProgress& progress = engine.ledger.boundaries;
  Executor& executor = engine.executor;
  const Inputs inputs = inputsOf(subject.program(), subject.flow(), subject.pools());
  std::vector<TestCase> tests = testsOf(engine.ledger.bases());
  for (TestCase& test : tests) fillRequiredCells(test, inputs, subject);
  executor.allow(tuning::kWorkForEdits * tuning::kShareForCode);

  // A walk up or down a table reads the column that refers to the table itself.
  Inputs uncloned = inputs;
  std::erase_if(uncloned.tables, [&](const Table* table) { return progress.cloned.contains(table); });
  std::erase_if(uncloned.links, [&](const Link& link) {
    const auto input = std::ranges::find(inputs.all, Origin{link.child, link.columns[0]}, &Input::origin);
    return link.child == link.parent && input == inputs.all.end();
  });
  std::vector<Stages> found{withEqualRows(tests[0], uncloned, executor), withCrossedRows(tests[0], uncloned, executor),
                            withChain(tests[0], uncloned, executor)};
  const size_t packs = inputs.tables.empty() ? tuning::kMostPacksWithoutRows : tuning::kMostPacks;
  const size_t mostPacks = std::max(packs, progress.packs + packs / 2);
  append(found, packBoundaryValues(tests, inputs, inputsWhere(inputs, [](const Input&) { return true; }), mostPacks,
                                   executor, progress));
  keepAll(found, engine);
}

}  // namespace rowcover
