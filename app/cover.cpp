#include <iostream>

#include "app/coverage_outputs.h"
#include "app/pipeline.h"
#include "app/progress.h"
#include "base/error.h"
#include "base/limits.h"
#include "calculus/drc/program.h"
#include "checks/cover/measure.h"
#include "checks/cover/sampled_parameters.h"

namespace rowcover {
namespace {

std::vector<Branch> branchesCovered(const QueryJob& job) {
  const BindContext& context = job.services().context;
  if (const std::optional<drc::Query>& formula = job.compiled().formula) return measureCoverage(*formula, context);
  const std::string& sql = job.compiled().statement.sql;
  const std::optional<Query> translated = job.compiled().sequence ? std::nullopt : translatedQuery(sql, context);
  if (!translated) return {{.number = 1, .text = "the statement runs", .reason = "only generate can look into it"}};
  const Query& query = *translated;
  return measureCoverage(
      query, sampledParameters(query.sql, query.parameters, {job.pinnedFor(query.parameters)}, context), context);
}

int cover(const Arguments& arguments) {
  const Workload given = arguments.workload();
  if (arguments.has("data") == arguments.has("dsn")) throw InputError("give --data FILE or --dsn DSN");
  postgres::ProjectOptions options{.server = arguments.find("server"), .database = arguments.find("dsn")};
  if (arguments.has("data")) options.data = Source::read(arguments.get("data"), limits::kSchemaFileBytes);
  postgres::Project project(given, options);
  const Workload& workload = project.workload();
  std::vector<const QuerySpec*> specs = arguments.selected(workload);
  std::erase_if(specs, [](const QuerySpec* spec) { return spec->kind == QuerySpec::Kind::Scenario; });

  std::vector<QueryRecord> records;
  std::string errors;
  {
    Progress progress(specs.size());
    for (const QuerySpec* spec : specs) {
      progress.begin(spec->name);
      QueryRecord& record = records.emplace_back(QueryRecord{spec->name});
      record.error = catchQueryError(*spec, [&] {
                       const QueryJob job(project, project.worker(), *spec);
                       record.skipped = job.reasonToSkip();
                       if (!record.skipped.empty()) return;
                       project.worker().useSettings(spec->settings);
                       record.solution.branches = branchesCovered(job);
                       project.codePlaces().place(record.solution.branches, project.schema());
                     }).value_or("");
      errors += record.error.empty() ? "" : record.error + "\n";
    }
  }
  std::cerr << errors;
  return reportCoverage(arguments, workload, records, false) && errors.empty() ? 0 : 1;
}

}  // namespace

Command coverCommand() {
  return {"cover",
          "Measure which branches the data that you already have covers",
          {"WORKLOAD"},
          "--data FILE | --dsn DSN",
          withSharedFlags({{"data", "FILE", "SQL that fills the schema"},
                           {"dsn", "DSN", "a database with the schema and the data; it is only read"}},
                          {"only", "statement-timeout", "fail-under", "html", "lcov", "server"}),
          cover};
}

}  // namespace rowcover
