#include <iostream>

#include "app/command_line.h"
#include "base/error.h"
#include "connectors/postgres/session.h"
#include "io/logs/collector.h"
#include "io/logs/log_reader.h"
#include "io/workload/query_files.h"

namespace rowcover {
namespace {

void readStatistics(const std::string& url, Collector& collector) {
  postgres::Session session(postgres::parseAddress(url));
  try {
    const std::string schema =
        session.value("SELECT extnamespace::regnamespace FROM pg_extension WHERE extname = 'pg_stat_statements'");
    if (schema.empty()) throw EnvironmentError("the database has no extension pg_stat_statements");
    const std::string sql =
        "SELECT query FROM {}.pg_stat_statements WHERE toplevel AND dbid = (SELECT oid FROM pg_database WHERE datname "
        "= current_database())";
    for (const Tuple& row : session.run(fmt::format(fmt::runtime(sql), schema)).rows)
      collector.add(row[0].value_or(""));
  } catch (const SqlError& error) {
    throw EnvironmentError(fmt::format("cannot read pg_stat_statements: {}", error.what()));
  }
}

int collect(const Arguments& arguments) {
  const std::filesystem::path out = arguments.get("out");
  if (!arguments.has("SOURCES..."))
    throw InputError("give a log, an export of pg_stat_statements, or a postgresql:// URL");
  Collector collector;
  for (const std::string& source : arguments.all("SOURCES...")) {
    if (SchemaPart{source}.isUrl()) {
      readStatistics(source, collector);
    } else {
      readLog(source, [&](std::string_view sql) { collector.add(sql); });
    }
  }
  if (collector.statements.empty())
    throw InputError(fmt::format("{} found, but no query of a table; a server logs them with log_statement = all",
                                 counted(collector.seen, "statement")));
  const size_t distinct = collector.statements.size();
  std::string text = std::filesystem::exists(out) ? readBytes(out) : "";
  if (!text.empty() && !hasQueryHeaders(text))
    throw InputError(out.string() + " exists, and is no file of named queries");
  for (const QuerySpec& known : text.empty() ? std::vector<QuerySpec>{} : queriesInFile(out))
    collector.statements.erase(known.name);
  for (const auto& [name, sql] : collector.statements)
    text += fmt::format("{}-- name: {}\n{};\n", text.empty() ? "" : "\n", name, sql);
  replaceFile(out, text);
  std::cout << fmt::format("read {}, {} distinct; added {} to {}\n", counted(collector.seen, "statement"), distinct,
                           collector.statements.size(), out.string());
  return 0;
}

}  // namespace

Command collectCommand() {
  return {
      "collect",    "Write the queries that an application ran, from server logs or pg_stat_statements", {"SOURCES..."},
      "--out FILE", {{"out", "FILE", "the .sql file to write, or to add the new queries to"}},           collect};
}

}  // namespace rowcover
