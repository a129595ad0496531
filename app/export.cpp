#include <iostream>

#include "app/command_line.h"
#include "app/pipeline.h"
#include "base/error.h"
#include "base/quote.h"
#include "connectors/pgtap/pgtap.h"
#include "io/store/folder.h"
#include "io/store/outcome_json.h"

namespace rowcover {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kSignature = "Exported by rowcover";

/// The rows that the fixture adds, as the server holds them, with tables in the order in which it fills them.
std::string asJson(const Fixture& fixture, const QueryRecord& record, const std::string& sql, const Schema& schema,
                   Database& database) {
  std::map<size_t, const Table*> filled;
  for (const Table& table : schema.tables) {
    if (const size_t at = fixture.script.find("INSERT INTO " + table.sql + " "); at != std::string::npos)
      filled[at] = &table;
  }
  Json tables = Json::array();
  Trial trial(database, fixture.script, "");
  for (const auto& [at, table] : filled) {
    std::vector<Column> columns = table->columns;
    std::erase_if(columns, [](const Column& column) { return !column.generatedSql.empty(); });
    const std::string list = joinMapped(columns, ", ", [](const Column& column) { return column.sql; });
    const Result rows =
        trial.run(fmt::format("SELECT {} FROM {} WHERE age(xmin) <= 0 ORDER BY tableoid, ctid", list, table->sql));
    tables.push_back({{"name", table->sql}, {"columns", rows.names}, {"rows", toJson(rows.rows)}});
  }
  Json expected = toJson(fixture.expected);
  expected["ordered"] = fixture.expected.ordered;
  const Json json{{"source", kSignature},
                  {"query", record.name},
                  {"sql", sql},
                  {"goal", nameOf(fixture.goal)},
                  {"params", toJson(fixture.parameters)},
                  {"tables", tables},
                  {"expected", expected}};
  return json.dump(2) + "\n";
}

std::string asPgTap(const Fixture& fixture, QueryJob& job, const QuerySpec& spec, Database& database) {
  Outcome present = fixture.expected;
  try {
    Trial trial(database, fixture.script, spec.openingRole());
    present = job.observer().observe(trial, fixture.parameters);
  } catch (const SqlError&) {
    present.changes.clear();  // The test will fail by itself.
  }
  return sqlComment(kSignature) + pgtap::testScript(fixture, job.steps(), present);
}

/// With all columns of the changed rows, if the tables still have just those.
Outcome wholeOutcomeOf(const Fixture& fixture, const Schema& schema) {
  const auto isCurrent = [&](const TableChange& change) {
    const auto table = std::ranges::find(schema.tables, change.table, &Table::sql);
    return table != schema.tables.end() && std::ranges::equal(table->columns, change.columns, {}, &Column::name);
  };
  Outcome outcome = fixture.expected;
  if (!fixture.wholeChanges.empty() && std::ranges::all_of(fixture.wholeChanges, isCurrent))
    outcome.changes = fixture.wholeChanges;
  return outcome;
}

/// Only files with the signature are overwritten or removed.
void writeExports(const fs::path& folder, const Files& files, const std::string& extension, bool removesOthers) {
  const auto isOwn = [](const fs::path& file) {
    return fs::is_regular_file(file) && mentions(readBytes(file).substr(0, 60), kSignature);
  };
  for (const auto& [name, content] : files) {
    if (fs::exists(folder / name) && !isOwn(folder / name))
      throw InputError(fmt::format("{} is not rowcover's; nothing was written", (folder / name).string()));
  }
  for (const auto& [name, content] : files) writeFile(folder / name, content);
  std::error_code missing;
  for (const fs::path& file : fs::directory_iterator(folder, missing)) {
    if (removesOthers && file.extension() == extension && !files.contains(file.filename()) && isOwn(file))
      fs::remove(file);
  }
}

int exportFixtures(const Arguments& arguments) {
  const Workload given = arguments.workload();
  const std::string format = lower(arguments.get("format"));
  if (!isOneOf(format, {"pgtap", "json"})) throw InputError("--format is pgtap or json");
  const std::string out = arguments.get("out");
  const std::string extension = format == "json" ? ".json" : ".pg";
  const Manifest manifest = readManifest(arguments.get("fixtures"), given.names());
  postgres::Project project(given, {.server = arguments.find("server")});
  Files files;
  std::string errors;
  for (const QuerySpec* spec : arguments.selected(project.workload())) {
    const std::optional<std::string> error = catchQueryError(*spec, [&] {
      const QueryRecord* record = manifest.find(spec->name);
      if (record == nullptr) throw QueryError("it has no fixtures yet; run generate");
      if (!record->skipped.empty()) return;
      QueryJob job(project, project.worker(), *spec);
      const std::string& sql = job.compiled().statement.sql;
      if (format == "json") project.worker().actAs("");
      size_t number = 0;
      for (Fixture fixture : record->solution.fixtures) {
        if (!job.bindParametersOf(fixture) || fixture.lacksExpectation)
          throw QueryError(fixture.file + " is out of date; run generate");
        fixture.expected = wholeOutcomeOf(fixture, project.schema());
        // Readers of the JSON files expect rows.
        if (format == "json" && fixture.expected.error) continue;
        files[fmt::format("{}.{:02}{}", safeFileName(spec->name), ++number, extension)] =
            format == "json" ? asJson(fixture, *record, sql, project.schema(), *project.worker().session)
                             : asPgTap(fixture, job, *spec, *project.worker().session);
      }
    });
    errors += error ? *error + "\n" : "";
  }
  writeExports(out, files, extension, !arguments.has("only") && errors.empty());
  std::cerr << errors;
  std::cout << fmt::format("wrote {} to {}\n", counted(files.size(), "file"), out);
  return errors.empty() ? 0 : 1;
}

}  // namespace

Command exportCommand() {
  return {"export",
          "Write the fixtures as pgTAP tests, or as JSON rows",
          {"WORKLOAD"},
          "--fixtures DIR --format NAME --out DIR",
          withSharedFlags({{"fixtures", "DIR", "the folder that generate wrote"},
                           {"format", "NAME", "pgtap or json"},
                           {"out", "DIR", "where to write a file for each fixture"}},
                          {"only", "server"}),
          exportFixtures};
}

}  // namespace rowcover
