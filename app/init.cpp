#include <iostream>
#include <nlohmann/json.hpp>
#include <regex>

#include "app/command_line.h"
#include "connectors/postgres/project.h"
#include "util/error.h"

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

int init(const Arguments& arguments) {
  const fs::path out = arguments.find("out").value_or("rowcover.yaml");
  if (fs::exists(out)) throw InputError(out.string() + " exists already");
  const auto fromWorkload = [&](const std::string& path) {
    return yamlText(fs::proximate(fs::absolute(path), fs::absolute(out).parent_path()));
  };
  Workload workload{.settings = defaultSettings()};
  Strings schema;
  arguments.get("schema");
  for (const std::string& part : arguments.all("schema")) {
    append(workload.schema, schemaParts(part, "", "--schema"));
    schema.push_back(workload.schema.back().isUrl() ? yamlText(withoutPassword(part)) : fromWorkload(part));
    if (workload.schema.back().isUrl() && withoutPassword(part) != part)
      std::cerr << "The password is left out of the workload; set PGPASSWORD or use ~/.pgpass.\n";
  }
  std::string queries;
  for (std::string pattern : arguments.all("QUERIES...")) {
    if (fs::is_directory(pattern)) pattern = fs::path(pattern) / "**/*.sql";
    for (const fs::path& file : filesMatching(pattern, "", "QUERIES")) append(workload.queries, queriesInFile(file));
    queries += "  - files: " + fromWorkload(pattern) + "\n";
  }
  const postgres::Project project(workload, {.server = arguments.find("server")});
  writeFile(out,
            fmt::format("schema: {}\nqueries:\n{}", schema.size() == 1 ? schema[0] : "[" + join(schema, ", ") + "]",
                        queries.empty() ? starterQueries(project.schema()) : queries));
  std::cout << fmt::format(
      "wrote {0} ({1}). Next:\n  rowcover generate {0} --out fixtures\n  rowcover verify {0} --fixtures fixtures\n",
      out.string(), queries.empty() ? "with starter queries" : counted(workload.queries.size(), "query"));
  return 0;
}

}  // namespace

Command initCommand() {
  return {"init",
          "Write a starter workload for a schema and some .sql files",
          {"QUERIES..."},
          "--schema FILE",
          withSharedFlags(
              {{"schema", "FILE", "a file, a folder of migrations or a postgresql:// URL (may be repeated)", true},
               {"out", "FILE", "the workload to write; rowcover.yaml by default"}},
              {"server"}),
          init};
}

}  // namespace rowcover
