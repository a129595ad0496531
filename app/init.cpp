#include <iostream>
#include <nlohmann/json.hpp>
#include <regex>

#include "app/command_line.h"
#include "base/error.h"
#include "connectors/postgres/project.h"
#include "io/workload/discovery.h"
#include "io/workload/routine_calls.h"

namespace rowcover {
namespace {

namespace fs = std::filesystem;

/// JSON's strings are YAML's, too.
std::string yamlText(const std::string& text) {
  return nlohmann::json(text).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

std::string withoutPassword(const std::string& url) {
  const std::string bare = std::regex_replace(url, std::regex("(://[^:/@]*):[^@/]*@"), "$1@");
  return std::regex_replace(std::regex_replace(bare, std::regex("([?&])(ssl)?password=[^&]*&?"), "$1"),
                            std::regex("[?&]$"), "");
}

std::string starterQueries(const Schema& schema) {
  constexpr size_t kMost = 5;
  Strings entries;
  for (const Table& table : schema.tables) {
    const bool keyed = !table.uniques.empty() && table.uniques[0].isPlainKey();
    if (entries.size() == kMost || (!keyed && !table.isView() && !entries.empty())) continue;
    Strings conditions;
    for (const std::string& key : keyed ? table.uniques[0].keys : Strings{})
      conditions.push_back(fmt::format("{} = ${}", key, conditions.size() + 1));
    entries.push_back(fmt::format(
        "  - name: {}\n    sql: {}\n", yamlText("get_" + replaceAll(replaceAll(table.sql, ".", "_"), "\"", "")),
        yamlText("SELECT * FROM " + table.sql + (keyed ? " WHERE " + join(conditions, " AND ") : ""))));
  }
  if (entries.empty()) throw InputError("the schema has no tables");
  return "  # Replace these by your own queries.\n" + join(entries, "");
}

/// What the arguments give, and what they leave open from a look at the present folder.
Discovered sourcesFor(const Arguments& arguments) {
  Discovered given{.schema = arguments.all("schema"), .queries = arguments.all("QUERIES...")};
  for (std::string& pattern : given.queries) {
    if (fs::is_directory(pattern)) pattern = fs::path(pattern) / "**/*.sql";
    filesMatching(pattern, "", "QUERIES");
  }
  if (!given.schema.empty()) return given;
  const Discovered found = discover(".");
  if (found.schema.empty())
    throw InputError("found no schema or migrations below this folder; name them with --schema");
  given.schema = found.schema;
  std::cout << fmt::format("found the schema: {} ({})\n", join(found.schema, ", "), found.schemaReason);
  if (!given.queries.empty()) return given;
  given.queries = found.queries;
  std::cout << (found.queries.empty()
                    ? "found no query files; if an ORM makes the queries, 'rowcover collect' reads them from a log\n"
                    : fmt::format("found queries: {} ({})\n", abbreviate(join(found.queries, ", "), 200),
                                  found.queriesReason));
  return given;
}

int init(const Arguments& arguments) {
  const fs::path out = arguments.find("out").value_or("rowcover.yaml");
  if (fs::exists(out)) throw InputError(out.string() + " exists already");
  const auto fromWorkload = [&](const std::string& path) {
    return yamlText(fs::proximate(fs::absolute(path), fs::absolute(out).parent_path()));
  };
  const Discovered sources = sourcesFor(arguments);
  std::vector<SchemaPart> parts;
  Strings schema;
  for (const std::string& part : sources.schema) {
    append(parts, schemaParts(part, "", "--schema"));
    schema.push_back(parts.back().isUrl() ? yamlText(withoutPassword(part)) : fromWorkload(part));
    if (parts.back().isUrl() && withoutPassword(part) != part)
      std::cerr << "The password is left out of the workload; set PGPASSWORD or use ~/.pgpass.\n";
  }
  const postgres::Project project({.schema = parts, .settings = defaultSettings()},
                                  {.server = arguments.find("server")});
  std::string queries = joinMapped(
      sources.queries, "", [&](const std::string& pattern) { return "  - files: " + fromWorkload(pattern) + "\n"; });
  const size_t routines = std::ranges::count_if(
      project.schema().routines, [](const Routine& routine) { return isCallable(routine) && !isOfPlatform(routine); });
  if (routines > 0) {
    std::cout << fmt::format("found {} in the schema; {}\n", counted(routines, "routine"),
                             queries.empty() ? "each gets a call" : "the workload shows how to give each a call");
    queries += queries.empty() ? "  - functions: \"*\"\n"
                               : "  # - functions: \"*\"  # a call of each function and procedure\n";
  }
  const std::string text =
      fmt::format("schema: {}\nqueries:\n{}", schema.size() == 1 ? schema[0] : "[" + join(schema, ", ") + "]",
                  queries.empty() ? starterQueries(project.schema()) : queries);
  // As `generate` will read it.
  fs::create_directories(fs::absolute(out).parent_path());
  Workload workload = parseWorkload({out, text}, out.parent_path());
  addRoutineCalls(workload, project.schema());
  writeFile(out, text);
  std::cout << fmt::format(
      "wrote {0} ({1}). Next:\n  rowcover check {0}\n  rowcover generate {0} --out fixtures\n  rowcover verify {0} "
      "--fixtures fixtures\n",
      out.string(), queries.empty() ? "with starter queries" : counted(workload.queries.size(), "query"));
  return 0;
}

}  // namespace

Command initCommand() {
  return {"init",
          "Find the schema and the queries of a project, and write a workload",
          {"QUERIES..."},
          "",
          withSharedFlags(
              {{"schema", "FILE", "a file, a folder of migrations or a postgresql:// URL (may be repeated)", true},
               {"out", "FILE", "the workload to write; rowcover.yaml by default"}},
              {"server"}),
          init,
          {"[QUERIES...]"}};
}

}  // namespace rowcover
