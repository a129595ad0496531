#include "app/pipeline.h"

#include <fmt/ranges.h>

#include "app/scenario.h"
#include "base/error.h"
#include "base/quote.h"
#include "calculus/chase/chase.h"
#include "calculus/drc/enumeration/enumerate.h"
#include "calculus/drc/program.h"
#include "checks/diff/differences.h"
#include "checks/rules/check_statement.h"
#include "engine/confirmation/referee.h"
#include "engine/solving/emptiness.h"
#include "execution/compare.h"
#include "execution/time_limit.h"
#include "io/store/fixture_file.h"
#include "io/store/folder.h"
#include "sql/definitions.h"
#include "sql/skipping.h"

namespace rowcover {

QueryJob::QueryJob(const postgres::Project& project, postgres::Worker& worker, const QuerySpec& spec)
    : spec_(spec),
      worker_(worker),
      folder_(project.workload().folder),
      grounder_(project.schema(), worker.oracle),
      services_{{project.schema(), worker.oracle, spec.openingRole()}, grounder_, project.tasks(), worker.secondLoad()},
      compiled_(spec.isExcluded ? Compiled{} : project.compile(spec, worker)) {
  if (spec.isExcluded) return;
  if (spec.sameAs) referenceSql_ = referenceSql(spec, compiled_, project.workload(), project.schema(), worker.oracle);
  if (spec.everyRow) violationSql_ = violationSql(spec, compiled_);
  for (const auto& [sql, source] : {std::pair(&referenceSql_, &spec.sameAs), {&violationSql_, &spec.everyRow}}) {
    if (sql->empty()) continue;
    const size_t parameters = ownParameterTypes().size();
    try {
      if (parameterTypes(*sql, *worker.session).size() != parameters)
        throw QueryError("it must have the query's parameters");
    } catch (const QueryError& error) {
      throw QueryError(fmt::format("in its expectation at {}: {}", source->value_or(Source()).where(), error.what()));
    }
  }
}

std::string QueryJob::meaning(const SearchSettings& settings) const {
  const Strings pinned = mapped(compiled_.pinned, [](const auto& entry) {
    return fmt::format("{}={}", entry.first, quoteNullable(entry.second));
  });
  const auto describeStep = [](const Step& step) {
    return fmt::format("{} {} {};", step.name, step.role, step.results);
  };
  const Strings texts{spec_.name + (compiled_.sequence ? joinMapped(compiled_.sequence->all, "", describeStep) : ""),
                      join(compiled_.statement.parameterNames, " "),
                      withoutLayout(compiled_.statement.sql),
                      withoutLayout(compiled_.goalSql),
                      withoutLayout(referenceSql_),
                      withoutLayout(violationSql_),
                      spec_.role,
                      settings.algorithm,
                      spec_.isExcluded ? "excluded" : "",
                      compiled_.formula ? coverageSql(*compiled_.formula, services_.context.schema) : ""};
  return fmt::format("{} {} {} {} {} {} {} {} {} {}", texts, pinned, spec_.settings,
                     mapped(settings.goals, [](GoalKind goal) { return nameOf(goal); }),
                     std::pair(settings.maxSolutions, settings.listsCoverages), settings.rows, settings.timeout,
                     settings.effort, settings.seed, settings.limit);
}

const std::vector<Type>& QueryJob::ownParameterTypes() {
  if (!parameterTypes_)
    parameterTypes_ = compiled_.sequence ? compiled_.sequence->givenTypes()
                                         : parameterTypes(compiled_.statement.sql, *worker_.session);
  return *parameterTypes_;
}

Reach QueryJob::reach() const {
  return reachWithFixture(join({compiled_.statement.sql, referenceSql_, violationSql_}, "\n;"),
                          services_.context.schema);
}

Query QueryJob::bind(const std::string& sql, int firstId) const {
  BindContext context = services_.context;
  context.firstId = firstId;
  return bindQuery(sql, context);
}

PinnedParameters QueryJob::pinnedFor(const std::vector<Type>& types) const {
  PinnedParameters pinned;
  for (const auto& [index, value] : compiled_.pinned) {
    const Type& type = types.at(index);
    const std::optional<Datum> canonical = worker_.oracle.valueOf(typedLiteral(value, type));
    if (!canonical)
      throw QueryError(fmt::format("'params' gives {}, which is no value of type {}", quoteNullable(value), type.name));
    pinned[index] = *canonical;
  }
  return pinned;
}

Steps QueryJob::steps() const {
  return compiled_.sequence.value_or(Steps::single(compiled_.statement.sql, spec_.role));
}

Strings QueryJob::allParameterNames() const {
  Strings names = compiled_.statement.parameterNames;
  append(names, compiled_.resultNames);
  return names;
}

void QueryJob::placeInStep(Span& span, CodePlace& code) const {
  const Span whole = std::exchange(span, {});
  for (size_t step = 0; code.kind.empty() && step < compiled_.stepSources.size(); ++step) {
    const auto& [source, own] = compiled_.stepSources[step];
    if (whole.begin < own.begin || whole.begin >= own.end) continue;
    const int length = std::ssize(source.text());
    code = {.kind = "step",
            .name = spec_.steps[step].name,
            .table = spec_.name,
            .span = {std::min(whole.begin - own.begin, length), std::min(whole.end - own.begin, length)},
            .file = std::filesystem::proximate(source.file(), folder_.empty() ? "." : folder_).string(),
            .position = source.position(whole.begin - own.begin),
            .text = std::make_shared<std::string>(source.text())};
  }
}

std::string QueryJob::layout() const {
  return spec_.text.text() + joinMapped(compiled_.stepSources, "",
                                        [](const StepSource& step) { return step.text.where() + step.text.text(); });
}

const Subject& QueryJob::subject() {
  if (subject_) return *subject_;
  Steps typed = steps();
  if (!typed.isSequence()) typed.types = ownParameterTypes();
  subject_ = std::make_unique<Subject>(std::move(typed),
                                       routine::Pinned{pinnedFor(ownParameterTypes()), spec_.settings}, services_);
  return *subject_;
}

void QueryJob::checkExtensions() {
  const Schema& schema = services_.context.schema;
  if (schema.missingExtensions.empty()) return;
  try {
    ownParameterTypes();
  } catch (const QueryError& error) {
    throw QueryError(fmt::format("{} ({})", error.what(), schema.missingExtensions), error.offset);
  }
  const Reach own = reachOf(compiled_.statement.sql, schema);
  for (const int id : reach().tables) {
    for (const Column& column : schema.tables[id].columns) {
      const bool isShown = own.tables.contains(id) && (own.words.contains(column.name) ||
                                                       mentions(replaceAll(compiled_.statement.sql, "(*)", ""), "*"));
      if (column.hasStandInType && (isShown || column.notNull))
        throw QueryError(
            fmt::format("it needs {}.{}, but {}", schema.tables[id].name, column.name, schema.missingExtensions));
    }
  }
}

void QueryJob::prepare() {
  checkExtensions();
  const Reach whole = reach();
  grounder_.partitionSql =
      joinMapped(whole.tables, "", [&](int id) { return services_.context.schema.tables[id].partitionSql; });
  if (whole.words.contains("current_setting")) {
    grounder_.settings = subject().usualSettings();
    grounder_.tableOfUsers = subject().tableNamedBySettings();
  }
  for (const auto& [name, value] : spec_.settings) grounder_.settings[name] = value;
  grounder_.watchedTables = reachOf(compiled_.statement.sql, services_.context.schema).tables;
  try {
    worker_.useSettings(grounder_.settings);
  } catch (const SqlError& error) {
    throw QueryError(fmt::format("in 'set': {}", error.what()));
  }
}

Solution QueryJob::search(const SearchSettings& settings) {
  const bool chases = settings.algorithm != "search";
  if (compiled_.formula)
    return chases ? chase::run(*compiled_.formula, "", services_, settings)
                  : enumerateDrc(*compiled_.formula, services_, settings);
  if (spec_.kind == QuerySpec::Kind::Scenario) {
    const Query goal = bind(compiled_.goalSql);
    Solution solution = solveScenario(compiled_, goal, pinnedFor(goal.parameters), services_, settings);
    for (Fixture& fixture : solution.fixtures) {
      fixture.purposes = {fmt::format("rows from {}; none from {}",
                                      spec_.withRows.empty() ? "no query" : join(spec_.withRows, ", "),
                                      spec_.withoutRows.empty() ? "no query" : join(spec_.withoutRows, ", "))};
    }
    return solution;
  }
  const std::string& sql = compiled_.statement.sql;
  if (chases && compiled_.sequence)
    throw QueryError("the chase takes one query, not a sequence; use --algorithm search");
  if (!chases) return Engine(subject(), settings).cover();
  const Query query = bind(sql);
  if (!query.parameters.empty())
    throw QueryError("a parameter is outside the first-order fragment that the chase takes; use --algorithm search");
  const std::string translation = drc::fromSql(query);
  drc::Query formula;
  try {
    formula = drc::parse(translation);
    drc::check(formula, services_.context.schema, worker_.oracle);
  } catch (const QueryError& error) {
    throw QueryError(fmt::format("as DRC, {}; use --algorithm search", error.what()));
  }
  Solution solution = chase::run(formula, query.sql, services_, settings);
  for (Branch& branch : solution.branches) branch.span = {};
  return solution;
}

void QueryJob::addCounterexamples(Solution& solution, SearchSettings settings) {
  settings.goals = {GoalKind::Solution};
  settings.maxSolutions = 1;
  settings.onFound = nullptr;
  const Query query = bind(compiled_.statement.sql);
  if (!referenceSql_.empty()) {
    const Solution found =
        findDifferences(query, bind(referenceSql_, kSecondQueryIds), pinnedFor(query.parameters), services_, settings);
    for (const Fixture& fixture : found.fixtures)
      solution.fixtures.emplace_back(fixture).purposes = {"the query and its 'same_as' give different results"};
    for (const std::string& table : found.tables) addUnique(solution.tables, table);
  }
  if (violationSql_.empty()) return;
  const Solution found = findOneAnswer(bind(violationSql_), pinnedFor(query.parameters), services_, settings);
  for (const std::string& table : found.tables) addUnique(solution.tables, table);
  for (Fixture fixture : found.fixtures) {
    const Subject alone(query, {}, services_);
    Executor executor(alone);
    const auto judgement = Referee(executor).judge({*fixture.instance, fixture.grounding});
    const auto* verdict = std::get_if<Verdict>(&judgement);
    if (verdict == nullptr) continue;
    fixture.goal = GoalKind::Counterexample;
    fixture.purposes = {"a result row breaks 'every_row'"};
    fixture.expected = verdict->outcome;
    solution.fixtures.push_back(std::move(fixture));
  }
}

std::string QueryJob::reasonToSkip() const {
  if (spec_.isExcluded) return "the workload excludes it";
  return spec_.kind == QuerySpec::Kind::Sql ? rowcover::reasonToSkip(compiled_.statement.sql, services_.context.schema)
                                            : "";
}

bool QueryJob::isStillEmpty(const SearchSettings& settings) const {
  if (compiled_.formula) return hasNoAnswer(*compiled_.formula, services_, settings);
  return spec_.kind != QuerySpec::Kind::Scenario && !compiled_.sequence &&
         isProvedEmpty(bind(compiled_.statement.sql), services_.context, settings);
}

QueryRecord QueryJob::solve(const SearchSettings& settings) {
  if (const std::string reason = reasonToSkip(); !reason.empty()) return {.name = spec_.name, .skipped = reason};
  const TimeLimit limit(*worker_.session, worker_.secondLoad(), settings.timeout);
  prepare();
  QueryRecord record{spec_.name, search(settings)};
  Solution& solution = record.solution;
  if (hasExpectations()) addCounterexamples(solution, settings);
  const bool wantsAnswer = settings.goals.contains(GoalKind::Solution) && !solution.provedEmpty;
  solution.unanswered = wantsAnswer && !solution.hasAnswer();
  for (Branch& branch : solution.branches) {
    if (compiled_.sequence && branch.code.kind.empty())
      branch.text = withParameterNames(branch.text, allParameterNames());
    if (spec_.text.text().empty()) placeInStep(branch.span, branch.code);
    branch.position = positionIn(spec_.text.text(), std::max(branch.span.begin, 0));
  }
  for (Fixture& fixture : solution.fixtures) {
    for (std::string& purpose : fixture.purposes) purpose = withParameterNames(purpose, allParameterNames());
  }
  labelFixtures(record, compiled_.statement.parameterNames, services_.context.schema);
  return record;
}

std::vector<Finding> QueryJob::check(const SearchSettings& settings) {
  const TimeLimit limit(*worker_.session, worker_.secondLoad(), settings.timeout);
  prepare();
  std::vector<Finding> findings = checkStatement(subject(), settings);
  for (Finding& finding : findings) {
    if (compiled_.sequence) placeInStep(finding.span, finding.code);
    finding.position = positionIn(spec_.text.text(), std::max(finding.span.begin, 0));
    // The user knows parameters by their names.
    const Strings names = allParameterNames();
    for (std::string* text : {&finding.excerpt, &finding.message}) *text = withParameterNames(*text, names);
  }
  return findings;
}

bool QueryJob::bindParametersOf(Fixture& fixture) {
  return bindParameters(fixture, compiled_.statement.parameterNames, ownParameterTypes().size());
}

Repeater& QueryJob::repeater() {
  if (!repeater_) repeater_.emplace(worker_.secondLoad(), services_.context.schema, steps());
  return *repeater_;
}

Outcome QueryJob::outcomeOn(const Fixture& fixture) {
  Trial trial(*worker_.session, repeater().freshStart() + fixture.script, spec_.openingRole());
  return observer().observe(trial, fixture.parameters);
}

std::variant<Outcome, std::string> QueryJob::settled(const Outcome& first, const Fixture& fixture) {
  auto result = repeater().settle(first, fixture.script, fixture.parameters);
  // The order of rows counts only if it did before.
  if (auto* outcome = std::get_if<Outcome>(&result))
    outcome->ordered = fixture.expected.ordered && outcome->rows.size() == fixture.expected.rows.size();
  return result;
}

Observer& QueryJob::observerOf(const std::string& sql) {
  const Steps own = sql == compiled_.statement.sql ? steps() : Steps::single(sql);
  return observers_.try_emplace(sql, *worker_.session, services_.context.schema, own).first->second;
}

Strings QueryJob::brokenExpectations(Trial& trial, const Fixture& fixture) {
  if (fixture.expected.error) return {};
  const auto outcomeOf = [&](const std::string& sql) { return observerOf(sql).observe(trial, fixture.parameters); };
  Strings faults;
  if (!referenceSql_.empty()) {
    const Outcome reference = loosenedLike(outcomeOf(referenceSql_), fixture.expected);
    for (const std::string& line : differencesBetweenStatements(reference, outcomeOf(compiled_.statement.sql)))
      faults.push_back("against 'same_as', " + line);
  }
  if (violationSql_.empty()) return faults;
  const Outcome violations = outcomeOf(violationSql_);
  if (violations.error) faults.push_back("'every_row' fails: " + violations.error->message);
  for (const Tuple& row : violations.rows) faults.push_back("breaks 'every_row': " + describe(row));
  return faults;
}

std::optional<std::string> catchQueryError(const QuerySpec& spec, const std::function<void()>& work) {
  const auto message = [&](const std::exception& error, int offset) {
    return fmt::format("{}: {}: {}", spec.text.where(offset), oneLine(spec.name), error.what());
  };
  try {
    work();
    return {};
  } catch (const QueryError& error) {
    return message(error, error.offset);
  } catch (const EnvironmentError&) {
    throw;
  } catch (const InputError&) {
    throw;
  } catch (const std::exception& error) {
    return message(error, 0);
  }
}

std::map<std::string, SeededRows> seededRowsOf(const Schema& schema) {
  std::map<std::string, SeededRows> seeded;
  for (const Table& table : schema.tables) {
    if (table.seeded.empty()) continue;
    SeededRows& rows = seeded[table.sql] = {table.seededCount};
    if (table.seededCount > table.seeded.size() || table.uniques.empty() || !table.uniques[0].primary) continue;
    const std::vector<int>& key = table.uniques[0].columns;
    // A key that is made up anew each time, such as a random uuid, tells nothing.
    if (std::ranges::any_of(key, [&](int column) {
          const Column& own = table.columns[column];
          return own.seededVaries || (!own.usesSequence && mentions(own.defaultSql, "()"));
        }))
      continue;
    rows.keyColumns = mapped(key, [&](int column) { return table.columns[column].name; });
    rows.keys =
        mapped(table.seeded, [&](const Tuple& row) { return mapped(key, [&](int column) { return row[column]; }); });
  }
  return seeded;
}

}  // namespace rowcover
