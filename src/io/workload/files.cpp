#include <fnmatch.h>

#include <cstring>

#include "base/error.h"
#include "base/limits.h"
#include "io/workload/workload.h"
#include "sql/lexer.h"

namespace rowcover {
namespace {

namespace fs = std::filesystem;

/// Numbers compare by value, whatever their zeros, and a version (V1__a) comes before its parts (V1.1__b, V1_1__b).
std::string naturalKey(const fs::path& path) {
  const std::string name = replaceAll(lower(path.string()), "__", "\x01");
  std::string key;
  for (size_t at = 0; at < name.size();) {
    const size_t digits = std::strspn(&name[at], "0123456789");
    key += digits == 0 ? name.substr(at, 1) : fmt::format("{:0>30}", name.substr(at, digits));
    at += std::max<size_t>(digits, 1);
  }
  return key + '\0' + path.string();
}

bool undoes(const fs::path& file) {
  const std::string stem = lower(file.stem().string());
  const bool flywayUndo = stem.size() > 1 && stem[0] == 'u' && stem[1] >= '0' && stem[1] <= '9' && mentions(stem, "__");
  const bool isSqitchs = isOneOf(file.parent_path().filename().string(), {"revert", "verify", "down"});
  return flywayUndo || isSqitchs || stem == "down" || stem.ends_with(".down") || stem.ends_with("_down") ||
         stem.ends_with("-down") || stem.ends_with(".rollback");
}

void expand(const fs::path& folder, const Strings& parts, size_t next, std::vector<fs::path>& found) {
  std::error_code unreadable;
  if (next == parts.size()) {
    if (fs::is_regular_file(folder, unreadable)) found.push_back(folder.lexically_normal());
    return;
  }
  const std::string& part = parts[next];
  if (part.find_first_of("*?[") == std::string::npos || fs::exists(folder / part, unreadable))
    return expand(folder / part, parts, next + 1, found);
  if (part == "**") expand(folder, parts, next + 1, found);
  for (const fs::directory_entry& entry : fs::directory_iterator(folder.empty() ? "." : folder, unreadable)) {
    if (fnmatch(part.c_str(), entry.path().filename().c_str(), FNM_PERIOD) != 0) continue;
    if (part != "**") expand(entry.path(), parts, next + 1, found);
    if (part == "**" && entry.is_directory() && !entry.is_symlink()) expand(entry.path(), parts, next, found);
  }
}

std::vector<fs::path> matches(const std::string& pattern, const fs::path& folder) {
  std::vector<fs::path> found;
  expand(pattern.starts_with('/') ? "/" : folder, split(pattern, '/'), 0, found);
  std::ranges::sort(found, {}, naturalKey);
  found.erase(std::unique(found.begin(), found.end()), found.end());
  return found;
}

}  // namespace

std::vector<fs::path> filesMatching(const std::string& pattern, const fs::path& folder, const std::string& where) {
  std::vector<fs::path> found = matches(pattern, folder);
  if (found.empty()) throw InputError(fmt::format("{}: there is no file {}", where, (folder / pattern).string()));
  return found;
}

std::vector<SchemaPart> schemaParts(const std::string& location, const fs::path& folder, const std::string& where) {
  if (SchemaPart{location}.isUrl()) return {{location}};
  if (mentions(location, "://")) throw InputError(where + ": a schema's URL begins with postgresql://");
  std::error_code unreadable;
  const bool isFolder = fs::is_directory(folder / location, unreadable);
  std::vector<fs::path> files =
      isFolder ? matches("**/*.[sS][qQ][lL]", folder / location) : filesMatching(location, folder, where);
  if (isFolder || files.size() > 1) std::erase_if(files, undoes);
  // Flyway runs its repeatable migrations last.
  std::ranges::stable_partition(files,
                                [](const fs::path& file) { return !file.filename().string().starts_with("R__"); });
  if (files.empty())
    throw InputError(fmt::format("{}: there is no .sql file in {}", where, (folder / location).string()));
  return mapped(files, [](const fs::path& file) { return SchemaPart{file}; });
}

}  // namespace rowcover
