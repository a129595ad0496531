#include "io/workload/discovery.h"

#include <yaml-cpp/yaml.h>

#include "base/error.h"
#include "base/limits.h"
#include "io/workload/query_files.h"

namespace rowcover {
namespace {

namespace fs = std::filesystem;
using Paths = std::vector<fs::path>;

/// The nearest to the root first.
Paths filesBelow(const fs::path& root) {
  constexpr int kDeepest = 8;
  Paths files;
  std::error_code unreadable;
  for (auto entry = fs::recursive_directory_iterator(root, fs::directory_options::skip_permission_denied, unreadable);
       entry != fs::end(entry); entry.increment(unreadable)) {
    const std::string name = entry->path().filename();
    const bool isForeign = name.starts_with('.') ||
                           isOneOf(name, {"node_modules", "vendor", "target", "build", "dist", "testdata", "venv"});
    if (isForeign || entry.depth() >= kDeepest || fs::exists(entry->path() / "manifest.json", unreadable))
      entry.disable_recursion_pending();
    if (entry->is_regular_file(unreadable)) files.push_back(entry->path().lexically_normal());
  }
  std::ranges::sort(files, {},
                    [](const fs::path& file) { return std::pair(std::distance(file.begin(), file.end()), file); });
  return files;
}

bool isSmall(const fs::path& file) { return fs::file_size(file) <= limits::kWorkloadBytes; }

Strings pathsIn(const YAML::Node& node, const fs::path& folder) {
  if (!node) return {};
  const Strings given = node.IsSequence() ? node.as<Strings>() : Strings{node.as<std::string>()};
  return mapped(given, [&](const std::string& path) { return (folder / path).lexically_normal().string(); });
}

/// Packages that share the first one's schema go into one workload.
bool readSqlc(const fs::path& file, Discovered& found) {
  const YAML::Node root = YAML::LoadFile(file);
  for (const YAML::Node& package : root["sql"] ? root["sql"] : root["packages"]) {
    if (package["engine"].as<std::string>("postgresql") != "postgresql") continue;
    const Strings schema = pathsIn(package["schema"], file.parent_path());
    if (found.schema.empty()) found.schema = schema;
    if (std::ranges::none_of(schema, [&](const std::string& part) { return contains(found.schema, part); })) continue;
    for (const std::string& part : schema) addUnique(found.schema, part);
    for (const std::string& path : pathsIn(package["queries"], file.parent_path()))
      addUnique(found.queries, fs::is_directory(path) ? (fs::path(path) / "*.sql").string() : path);
  }
  if (!found.schema.empty()) found.schemaReason = found.queriesReason = "from " + file.string();
  return !found.schema.empty();
}

bool readPgTyped(const fs::path& file, Discovered& found) {
  if (!isSmall(file) || !mentions(readBytes(file), "\"transforms\"")) return false;
  const YAML::Node root = YAML::LoadFile(file);
  for (const YAML::Node& transform : root["srcDir"] ? root["transforms"] : YAML::Node()) {
    if (transform["mode"].as<std::string>("") != "sql") continue;
    const std::string glob = transform["include"].as<std::string>("*.sql");
    found.queries.push_back(
        (file.parent_path() / root["srcDir"].as<std::string>() / (glob.starts_with("**") ? glob : "**/" + glob))
            .lexically_normal());
    found.queriesReason = "from " + file.string();
  }
  return !found.queries.empty();
}

/// The part of the path up to `ending`; empty if it has none.
std::string upTo(const fs::path& file, const std::string& ending) {
  const std::string path = "/" + file.string() + "/";
  const size_t at = path.find("/" + ending + "/");
  return at == std::string::npos ? "" : path.substr(1, at + ending.size());
}

std::string toolOf(const fs::path& file) {
  if (fs::exists(file.parent_path() / "tern.conf")) return "tern";
  const std::string text = isSmall(file) ? readBytes(file) : "";
  for (const auto& [mark, tool] : {std::pair("+goose Up", "goose"),
                                   {"migrate:up", "dbmate"},
                                   {"+migrate Up", "sql-migrate"},
                                   {"create above / drop below", "tern"}}) {
    if (mentions(text, mark)) return tool;
  }
  return "";
}

void findSchema(const Paths& scripts, Discovered& found) {
  const auto take = [&](const std::string& path, const std::string& reason) {
    if (!path.empty() && found.schema.empty())
      std::tie(found.schema, found.schemaReason) = std::pair(Strings{path}, reason);
  };
  for (const auto& [place, tool] : {std::pair("prisma/migrations", "Prisma"),
                                    {"supabase/migrations", "Supabase"},
                                    {"db/structure.sql", "Rails"},
                                    {"db/migration", "Flyway"}}) {
    for (const fs::path& file : scripts) take(upTo(file, place), std::string("where ") + tool + " keeps it");
  }
  for (const fs::path& file : found.schema.empty() ? scripts : Paths{}) {
    const std::string name = file.filename();
    const bool isFlyways = name.size() > 1 && name[0] == 'V' &&
                           std::isdigit(static_cast<unsigned char>(name[1])) != 0 && mentions(name, "__");
    const std::string tool = !found.schema.empty() ? "" : isFlyways ? "Flyway" : toolOf(file);
    if (!tool.empty()) take(file.has_parent_path() ? file.parent_path().string() : ".", "migrations of " + tool);
  }
  for (const char* place : {"migrations", "schema.sql", "structure.sql", "schema", "migration", "migrate"}) {
    for (const fs::path& file : scripts) take(upTo(file, place), "by its name");
  }
}

void findQueries(const Paths& scripts, Discovered& found) {
  std::map<fs::path, std::pair<Strings, size_t>> byFolder;
  for (const fs::path& file : scripts) {
    const bool isSchema = std::ranges::any_of(
        found.schema, [&](const std::string& part) { return file == part || file.string().starts_with(part + "/"); });
    auto& [named, all] = byFolder[file.parent_path()];
    ++all;
    if (!isSchema && isSmall(file) && hasQueryHeaders(readBytes(file))) named.push_back(file);
  }
  for (const auto& [folder, files] : byFolder)
    append(found.queries,
           files.first.size() == files.second && files.second > 1 ? Strings{folder / "*.sql"} : files.first);
  found.queriesReason = "by their headers";
}

}  // namespace

Discovered discover(const fs::path& root) {
  const Paths files = filesBelow(root);
  Discovered found;
  for (const fs::path& file : files) {
    try {
      if (isOneOf(file.filename().string(), {"sqlc.yaml", "sqlc.yml", "sqlc.json"}) && readSqlc(file, found))
        return found;
      if (file.extension() == ".json" && found.queries.empty()) readPgTyped(file, found);
    } catch (const YAML::Exception& error) {
      if (file.stem() == "sqlc")
        throw InputError(fmt::format("{}:{}: {}", file.string(), std::max(error.mark.line, 0) + 1, error.msg));
    }
  }
  Paths scripts = files;
  std::erase_if(scripts, [](const fs::path& file) { return lower(file.extension().string()) != ".sql"; });
  findSchema(scripts, found);
  if (found.queries.empty()) findQueries(scripts, found);
  return found;
}

}  // namespace rowcover
