#include "app/diff.h"
#include "base/limits.h"
#include "checks/cover/data_shrinker.h"
#include "checks/cover/sampled_parameters.h"
#include "execution/compare.h"

namespace rowcover {
namespace {

/// The same rows for the scratch database, without those that its schema has inserted.
CInstance instanceFor(const Schema& schema, std::vector<InstanceRow> rows, const Tuple& parameters) {
  CInstance instance{.parameters = mapped(parameters, [](const Datum& value) { return Entry{.example = value}; })};
  for (InstanceRow& row : rows) {
    const Table* table = schema.find(row.table->schema, row.table->name);
    if (table == nullptr || !std::ranges::equal(table->columns, row.table->columns, {}, &Column::name, &Column::name))
      throw InputError(fmt::format("the database's table {} is not the schema's", row.table->sql));
    row.table = table;
    const auto isSame = [&](const Tuple& seeded) {
      return !table->uniques.empty() && std::ranges::all_of(table->uniques[0].columns, [&](int column) {
        return seeded[column] == row.cells.at(column).example;
      });
    };
    if (std::ranges::none_of(table->seeded, isSame)) instance.rows.push_back(std::move(row));
  }
  return instance;
}

/// Nothing if the rows don't load, or the real statements agree on them.
std::optional<Fixture> confirmed(const CInstance& instance, const Workload& workload, postgres::Project& scratch) {
  QueryJob first(scratch, scratch.worker(), workload.queries[0]);
  QueryJob second(scratch, scratch.worker(), workload.queries[1]);
  first.prepare();
  for (const bool overrules : {false, true}) {
    const GroundInstance ground = first.services().grounder.ground(instance, {.overrulesTriggers = overrules});
    Fixture fixture{.goal = GoalKind::Counterexample,
                    .purposes = {"the two queries differ on these of your rows"},
                    .script = ground.script,
                    .rowCount = ground.rowCount,
                    .parameters = instance.parameterValues(),
                    .instance = std::make_shared<CInstance>(instance),
                    .parameterNames = first.compiled().statement.parameterNames};
    try {
      Fixture other = fixture;
      second.bindParametersOf(other);
      fixture.expected = canonical(first.outcomeOn(fixture));
      fixture.otherResult = canonical(second.outcomeOn(other));
      if (!differencesBetweenStatements(fixture.expected, *fixture.otherResult).empty()) return fixture;
    } catch (const SqlError&) {
      continue;
    }
  }
  return {};
}

}  // namespace

Solution differencesOnData(const Workload& workload, const Arguments& arguments, postgres::Project& scratch) {
  postgres::ProjectOptions options{.server = arguments.find("server"), .database = arguments.find("dsn")};
  if (arguments.has("data")) options.data = Source::read(arguments.get("data"), limits::kSchemaFileBytes);
  // A first pass over large tables takes longer than any fixture.
  Workload patient = workload;
  if (!arguments.has("statement-timeout")) patient.settings.statementTimeout = 0;
  postgres::Project source(patient, options);
  Database& database = *source.worker().session;
  Solution solution;
  const auto error = catchQueryError(workload.queries[0], [&] {
    const QueryJob first(source, source.worker(), workload.queries[0]);
    const QueryJob second(source, source.worker(), workload.queries[1]);
    const Query left = first.bind(first.compiled().statement.sql);
    const Query right = second.bind(
        renumberedLike(second.compiled().statement, first.compiled().statement.parameterNames), kSecondQueryIds);
    const Query& wider = left.parameters.size() >= right.parameters.size() ? left : right;
    // The planner's settings are those for tiny tables.
    database.run(
        "RESET join_collapse_limit; RESET plan_cache_mode; RESET geqo_pool_size; RESET geqo_generations; RESET "
        "geqo_threshold");
    for (const Tuple& parameters : sampledParameters(wider.sql, wider.parameters, {}, first.services().context)) {
      DataShrinker shrinker(left, right, parameters, first.services().context);
      if (!shrinker.differ()) continue;
      shrinker.shrink();
      const auto rows = shrinker.rows();
      const std::optional<Fixture> fixture =
          rows ? confirmed(instanceFor(scratch.schema(), *rows, parameters), workload, scratch) : std::nullopt;
      solution.unanswered = !fixture;
      solution.notes = {fixture
                            ? fmt::format("The queries differ on {} of your data", counted(fixture->rowCount, "row"))
                            : "The queries differ on your data, but no few rows were found that show it"};
      if (fixture) return solution.fixtures.push_back(*fixture);
    }
  });
  if (error) throw InputError(*error);
  if (solution.notes.empty()) solution.notes = {"The queries agree on your data"};
  return solution;
}

}  // namespace rowcover
