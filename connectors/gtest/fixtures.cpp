#include <rowcover/fixtures.h>

#include "base/error.h"
#include "connectors/postgres/project.h"
#include "execution/compare.h"
#include "execution/observe.h"
#include "io/store/fixture_file.h"
#include "io/store/folder.h"
#include "io/store/manifest.h"

namespace rowcover::fixtures {
namespace {

postgres::ProjectOptions fromEnvironment() {
  const char* server = std::getenv("ROWCOVER_SERVER");
  return {.server = server == nullptr ? std::nullopt : std::optional<std::string>(server)};
}

std::vector<Case> casesIn(const std::string& workload, const std::string& folder, const std::string& query, bool fail) {
  std::vector<Case> cases;
  for (const QueryRecord& record : readManifest(folder).queries) {
    if (!query.empty() && record.name != query) continue;
    for (const Fixture& fixture : record.solution.fixtures) {
      const Outcome& expected = fixture.expected;
      if (expected.error.has_value() != fail || fixture.lacksExpectation) continue;
      cases.push_back({workload, folder, record.name, fixture.file, nameOf(fixture.goal), fixture.parameters,
                       expected.columns, withNullsIn(expected.rows, expected.unstable), expected.unstable});
    }
  }
  if (cases.empty())
    throw InputError(
        fmt::format("{} has no {}fixtures{}", folder, fail ? "failing " : "", query.empty() ? "" : " for " + query));
  return cases;
}

}  // namespace

std::vector<Case> readCases(const std::string& workload, const std::string& folder, const std::string& query) {
  return casesIn(workload, folder, query, false);
}

std::vector<Case> readFailingCases(const std::string& workload, const std::string& folder, const std::string& query) {
  return casesIn(workload, folder, query, true);
}

struct Sandbox::State {
  State(const std::string& workloadFile, const std::string& folder)
      : manifest(readManifest(folder)),
        project(readWorkload(workloadFile), fromEnvironment()),
        statements(*project.worker().session) {}

  Trial& current() {
    if (!trial) throw InputError("no case is loaded; call begin() first");
    return *trial;
  }

  Manifest manifest;
  postgres::Project project;
  Statements statements;
  Fixture fixture;
  std::string sql;
  std::optional<Steps> sequence;
  std::optional<Trial> trial;
};

Sandbox::Sandbox(const std::string& workload, const std::string& folder)
    : state_(std::make_unique<State>(workload, folder)) {}
Sandbox::~Sandbox() = default;

void Sandbox::begin(const Case& fixture) {
  rollBack();
  const QuerySpec* spec = state_->project.workload().find(fixture.query);
  const QueryRecord* record = state_->manifest.find(fixture.query);
  if (spec == nullptr || record == nullptr)
    throw InputError(fmt::format("the query '{}' is not in both the workload and the folder", fixture.query));
  const std::vector<Fixture>& stored = record->solution.fixtures;
  const auto found = std::ranges::find_if(stored, [&](const Fixture& other) {
    return other.file == fixture.file && other.parameters == fixture.parameters;
  });
  if (found == stored.end()) throw InputError("the folder has no fixture " + fixture.file);
  state_->fixture = *found;
  const Compiled compiled = state_->project.compile(*spec, state_->project.worker());
  const Statement& statement = compiled.statement;
  state_->sequence = compiled.sequence;
  state_->sql = statement.sql;
  bindParameters(state_->fixture, statement.parameterNames, found->parameters.size());
  state_->trial.emplace(*state_->project.worker().session, found->script, spec->openingRole());
}

void Sandbox::rollBack() { state_->trial.reset(); }

Rows Sandbox::run(const std::string& sql, const Row& parameters) {
  Trial& trial = state_->current();
  return trial
      .runAndKeep(parameters.empty() ? sql : trial.prepare(state_->statements, normalizeStatement(sql).sql, parameters))
      .rows;
}

std::string Sandbox::sql() { return state_->sql; }

std::string Sandbox::expectedSqlstate() { return state_->fixture.expected.sqlstate(); }

std::vector<std::string> Sandbox::differences(const std::string& sql) {
  Trial& trial = state_->current();
  const bool isSequence = state_->sequence && sql == state_->sql;
  const Statement statement = isSequence ? Statement() : normalizeStatement(sql);
  Fixture fixture = state_->fixture;
  bindParameters(fixture, statement.parameterNames, fixture.parameters.size());
  Observer observer(*state_->project.worker().session, state_->project.schema(),
                    isSequence ? *state_->sequence : Steps::single(statement.sql));
  return rowcover::differences(fixture.expected, observer.observe(trial, fixture.parameters));
}

}  // namespace rowcover::fixtures
