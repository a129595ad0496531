#include <iostream>

#include "app/command_line.h"
#include "base/error.h"
#include "connectors/postgres/loading.h"
#include "io/store/folder.h"

namespace rowcover {
namespace {

int load(const Arguments& arguments) {
  const std::string folder = arguments.get("DIR");
  const std::string name = arguments.get("FIXTURE");
  const Manifest manifest = readManifest(folder);
  const Fixture* chosen = nullptr;
  Strings tables;
  Strings known;
  for (const QueryRecord& record : manifest.queries) {
    for (const Fixture& fixture : record.solution.fixtures) {
      known.push_back(fixture.file);
      const bool isFirstOfQuery = name == record.name && chosen == nullptr;
      if (!isFirstOfQuery && fixture.file != name && fixture.file != name + ".sql" &&
          std::filesystem::path(folder) / fixture.file != name)
        continue;
      chosen = &fixture;
      for (const std::string& table : record.solution.tables) addUnique(tables, table);
    }
  }
  if (chosen == nullptr)
    throw InputError(fmt::format("{} has no fixture '{}'{}", folder, name, suggestion(name, known)));

  // Only the manifest knows the tables, and which of their rows are the schema's own.
  if (arguments.has("replace") && tables.empty() && mentions(lower(chosen->script), "insert into"))
    throw InputError(fmt::format("--replace needs the manifest, which {} lacks; run generate", folder));

  postgres::Session session(postgres::parseAddress(arguments.find("dsn").value_or("")));
  try {
    for (const auto& [table, rows] :
         postgres::commitFixture(session, *chosen, tables, manifest, arguments.has("replace"))) {
      std::cout << fmt::format("emptied {} ({})\n", table, counted(rows, "row"));
    }
  } catch (const SqlError& error) {
    std::cerr << fmt::format("rowcover: {} doesn't load, and nothing was changed: {}\n", chosen->file, error.what());
    return error.state == "42501" || error.state == "25006" ? 3 : 1;
  }
  std::cout << fmt::format("loaded {} ({})\n", chosen->file, counted(chosen->rowCount, "row"));
  return 0;
}

}  // namespace

Command loadCommand() {
  return {"load",
          "Commit one fixture to your database",
          {"DIR", "FIXTURE"},
          "--dsn DSN",
          {{"dsn", "DSN", "the database; libpq's environment variables fill in the rest"},
           {"replace", "", "first delete the other rows in the fixture's tables, and those that refer to them"}},
          load};
}

}  // namespace rowcover
