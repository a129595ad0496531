#include <iostream>

#include "app/command_line.h"
#include "app/diff.h"
#include "app/pipeline.h"
#include "app/report/summary.h"
#include "base/error.h"
#include "base/limits.h"
#include "calculus/drc/enumeration/enumerate.h"
#include "checks/diff/differences.h"
#include "io/store/output.h"

#include "io/workload/query_files.h"

namespace rowcover {
namespace {

/// `operand` is a file, or FILE:NAME for one query of several.
QuerySpec specOf(const std::string& name, const std::string& operand) {
  const size_t colon = std::filesystem::exists(operand) ? std::string::npos : operand.rfind(':');
  const std::string file = operand.substr(0, colon);
  const Source text = Source::read(file, limits::kWorkloadBytes);
  if (trim(text.text()).starts_with('{')) return {name, QuerySpec::Kind::Drc, text};
  std::vector<QuerySpec> queries = queriesInFile(file);
  const Strings names = mapped(queries, [](const QuerySpec& query) { return query.name; });
  if (colon != std::string::npos)
    std::erase_if(queries, [&](const QuerySpec& query) { return query.name != operand.substr(colon + 1); });
  if (queries.size() != 1)
    throw InputError(colon == std::string::npos
                         ? fmt::format("{0} has {1}; name one as {0}:{2}", file, counted(names.size(), "query"),
                                       names.empty() ? "NAME" : names[0])
                         : fmt::format("{} has no query '{}'{}", file, operand.substr(colon + 1),
                                       suggestion(operand.substr(colon + 1), names)));
  queries[0].name = name;
  return queries[0];
}

/// Status 1 means that the queries differ, so a query that can't be handled is bad input here.
void orRefuse(const QuerySpec& spec, const std::function<void()>& work) {
  if (const std::optional<std::string> error = catchQueryError(spec, work)) throw InputError(*error);
}

Solution drcDifferences(const std::vector<std::unique_ptr<QueryJob>>& jobs, const std::vector<drc::Query>& formulas,
                        const SearchSettings& settings) {
  const Services& services = jobs[0]->services();
  Solution all{.provedEmpty = true};
  for (const size_t first : {0, 1}) {
    const Solution own = enumerateDrc(drc::difference(formulas[first], formulas[1 - first], services.context.schema),
                                      services, settings);
    for (Fixture fixture : own.fixtures) {
      Trial trial(services.context.oracle.database(), fixture.script, "");
      fixture.goal = GoalKind::Counterexample;
      fixture.purposes = {fmt::format("the {} query has {} that the other lacks", first == 0 ? "first" : "second",
                                      counted(fixture.expected.rows.size(), "answer"))};
      fixture.covers.clear();
      fixture.expected = canonical(jobs[0]->observer().observe(trial, {}));
      fixture.otherResult = canonical(jobs[1]->observer().observe(trial, {}));
      all.fixtures.push_back(std::move(fixture));
    }
    all.provedEmpty = all.provedEmpty && own.provedEmpty && !own.sampled;
    all.capped = all.capped || own.capped;
    all.rowBound = own.rowBound;
    for (const std::string& table : own.tables) addUnique(all.tables, table);
  }
  return all;
}

Solution differencesOf(postgres::Project& project, const SearchSettings& settings) {
  const std::vector<QuerySpec>& specs = project.workload().queries;
  std::vector<std::unique_ptr<QueryJob>> jobs;
  std::vector<drc::Query> formulas;
  std::vector<Query> queries;
  for (const QuerySpec& spec : specs) {
    orRefuse(spec, [&] {
      const Compiled& compiled =
          jobs.emplace_back(std::make_unique<QueryJob>(project, project.worker(), spec))->compiled();
      jobs.back()->prepare();
      if (compiled.formula) formulas.push_back(*compiled.formula);
      const std::string sql = queries.empty()
                                  ? compiled.statement.sql
                                  : renumberedLike(compiled.statement, jobs[0]->compiled().statement.parameterNames);
      queries.push_back(jobs.back()->bind(sql, queries.empty() ? 0 : kSecondQueryIds));
    });
  }
  Solution solution;
  orRefuse(specs[0], [&] {
    solution = formulas.size() == 2 ? drcDifferences(jobs, formulas, settings)
                                    : findDifferences(queries[0], queries[1], {}, jobs[0]->services(), settings);
  });
  return solution;
}

std::string verdictOn(const Solution& solution) {
  Strings limits = solution.notes;
  if (solution.capped) limits.emplace_back("there may be more: see --max-solutions");
  if (solution.timedOut || solution.exhausted)
    limits.emplace_back(solution.timedOut ? "the time ran out" : "the solver's budget ran out");
  const std::string tail = (limits.empty() ? "" : " (" + join(limits, "; ") + ")") + "\n";
  if (!solution.fixtures.empty())
    return fmt::format("The queries differ in {}", counted(solution.fixtures.size(), "way")) + tail;
  if (!solution.provedEmpty)
    return "No difference found among the values and row combinations that were sampled" + tail;
  return fmt::format("No difference found on databases with up to {} a table", counted(solution.rowBound, "row")) +
         tail;
}

bool isWorkload(const std::string& file) {
  return isOneOf(lower(std::filesystem::path(file).extension().string()), {".yaml", ".yml"});
}

int diff(const Arguments& arguments) {
  if (arguments.has("against") == arguments.has("B...") || arguments.all("B...").size() > 1)
    throw InputError("give two queries, two workloads, or one workload and --against");
  if (arguments.has("out")) checkHoldsNoTests(arguments.get("out"));
  if (arguments.has("against") || isWorkload(arguments.get("A"))) return diffWorkloads(arguments);
  if (arguments.has("data") && arguments.has("dsn")) throw InputError("give --data or --dsn, not both");
  const bool hasData = arguments.has("data") || arguments.has("dsn");
  Workload workload{
      .queries = {specOf("first query", arguments.get("A")), specOf("second query", arguments.get("B..."))},
      .settings = defaultSettings()};
  if (arguments.has("dsn") && !arguments.has("schema"))
    workload.schema = {{.location = arguments.get("dsn"), .isDatabase = true}};
  if (workload.schema.empty()) arguments.get("schema");
  for (const std::string& part : arguments.all("schema")) append(workload.schema, schemaParts(part, "", "--schema"));
  arguments.override(workload.settings);

  postgres::Project project(workload, {.server = arguments.find("server"), .repeats = true});
  SearchSettings settings = workload.settings.search;
  settings.generalizes = true;
  QueryRecord record{"diff",
                     hasData ? differencesOnData(workload, arguments, project) : differencesOf(project, settings)};

  size_t number = 0;
  for (const Fixture& fixture : record.solution.fixtures) {
    std::cout << fmt::format("difference {}: {}\n\n", ++number, fixture.purposes[0]) << render(*fixture.instance, "  ")
              << "\n"
              << render(fixture.expected, "first query", "  ") << "\n"
              << render(fixture.otherResult.value_or(Outcome{}), "second query", "  ") << "\n";
  }
  std::cout << (hasData ? joinMapped(record.solution.notes, "", [](const std::string& note) { return note + "\n"; })
                        : verdictOn(record.solution));
  labelFixtures(record, {}, project.schema());
  if (arguments.has("out")) writeWitnesses(arguments.get("out"), {{record}, seededRowsOf(project.schema())});
  if (arguments.has("html")) {
    const std::string both = fmt::format("-- first query\n{}\n\n-- second query\n{}",
                                         trim(workload.queries[0].text.text()), trim(workload.queries[1].text.text()));
    writeFile(arguments.get("html"), htmlReport({.queries = {{.name = "diff", .text = {"", both}}}}, {record}));
  }
  return number > 0 || record.solution.unanswered ? 1 : 0;
}

}  // namespace

Command diffCommand() {
  return {"diff",
          "Find rows on which two queries, or two versions of a workload, differ",
          {"A", "B..."},
          "",
          withSharedFlags(
              {{"schema", "FILE", "a file, a folder of migrations or a postgresql:// URL (may be repeated)", true},
               {"out", "DIR", "write the differences as fixtures"},
               {"against", "REF", "compare the workload with its version in this Git commit"},
               {"data", "FILE", "shrink this data, on which the two queries differ, to a few rows"},
               {"dsn", "DSN", "the same for a database, which is only read"}},
              {"only", "jobs", "max-solutions", "rows", "effort", "timeout", "statement-timeout", "seed", "html",
               "server"}),
          diff,
          {"A.sql B.sql --schema FILE", "OLD.yaml NEW.yaml", "WORKLOAD --against REF"}};
}

}  // namespace rowcover
