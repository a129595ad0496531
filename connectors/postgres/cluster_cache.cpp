#include "connectors/postgres/cluster_cache.h"

#include <unistd.h>

#include <map>
#include <ranges>

#include "base/error.h"
#include "base/source.h"
#include "connectors/postgres/process.h"

namespace rowcover::postgres {
namespace {

namespace fs = std::filesystem;

/// A line for each folder and file of the cluster: its checksum, or "-" for a folder, and its path. The last line is
/// the checksum of the others.
constexpr const char* kListing = "rowcover-listing";

/// Each takes some 20 MB.
constexpr size_t kMostSchemas = 4;

fs::path keptCluster(const std::string& contents) {
  const fs::path server = findBinaries("initdb") / "postgres";
  const std::string build = fmt::format("listed {} {} {}", server.string(), fs::file_size(server),
                                        fs::last_write_time(server).time_since_epoch().count());
  if (cacheFolder().empty()) return {};
  return cacheFolder() /
         fmt::format("{}-{:016x}", contents.empty() ? "cluster" : "schema", stableHash(build + contents));
}

void removeOldSchemas() {
  std::multimap<fs::file_time_type, fs::path, std::greater<>> newestFirst;
  for (const fs::directory_entry& entry : fs::directory_iterator(cacheFolder())) {
    if (entry.path().filename().string().starts_with("schema-")) newestFirst.emplace(entry.last_write_time(), entry);
  }
  for (const auto& [time, folder] : newestFirst | std::views::drop(kMostSchemas)) fs::remove_all(folder);
}

/// Ten times as fast as stableHash(). If another build hashes otherwise, the cluster is only made again.
std::string checksumOf(const std::string& bytes) { return fmt::format("{:x}", std::hash<std::string>()(bytes)); }

std::string listingOf(const fs::path& data) {
  std::string listing;
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(data)) {
    listing += fmt::format("{} {}\n", entry.is_directory() ? "-" : checksumOf(readBytes(entry)),
                           entry.path().lexically_relative(data).string());
  }
  return listing + checksumOf(listing);
}

void copyListed(const fs::path& from, const fs::path& to, bool withAllDatabases) {
  const std::string listing = readBytes(from / kListing);
  Strings lines = split(listing, '\n');
  if (lines.back() != checksumOf(listing.substr(0, listing.rfind('\n') + 1)))
    throw InputError("the listing has changed");
  lines.pop_back();
  // Since PostgreSQL 15, template1, template0 and postgres have the ids 1, 4 and 5.
  const bool skipsOthers = !withAllDatabases && contains(lines, "- base/5");
  fs::create_directory(to);
  fs::permissions(to, fs::perms::owner_all);
  for (const std::string& line : lines) {
    const std::string checksum = line.substr(0, line.find(' '));
    const std::string path = line.substr(checksum.size() + 1);
    if (skipsOthers && path.starts_with("base/") && !path.starts_with("base/5")) continue;
    if (checksum == "-") {
      fs::create_directory(to / path);
      continue;
    }
    const std::string bytes = readBytes(from / path);
    if (checksumOf(bytes) != checksum) throw InputError(path + " has changed");
    writeFile(to / path, bytes);
  }
}

}  // namespace

fs::path cacheFolder() {
  for (const auto& [variable, rest] :
       {std::pair{"ROWCOVER_CACHE", ""}, {"XDG_CACHE_HOME", "rowcover"}, {"HOME", ".cache/rowcover"}}) {
    const char* value = std::getenv(variable);
    if (value != nullptr && *value != '\0') return fs::path(value) / rest;
  }
  return {};
}

void keepCluster(const fs::path& data, const std::string& contents) {
  const fs::path kept = keptCluster(contents);
  if (kept.empty()) return;
  const fs::path staging = fmt::format("{}.{}", kept.string(), getpid());
  std::error_code ignored;
  try {
    fs::create_directories(kept.parent_path());
    fs::copy(data, staging, fs::copy_options::recursive);
    fs::remove(staging / "postmaster.pid");
    // Once the schema is loaded, nothing is made from the templates.
    for (const char* unused : {"base/1", "base/4"}) {
      if (!contents.empty() && fs::exists(staging / "base/5")) fs::remove_all(staging / unused);
    }
    writeFile(staging / kListing, listingOf(staging));
    fs::rename(staging, kept);
    removeOldSchemas();
  } catch (const std::runtime_error&) {
    fs::remove_all(staging, ignored);
  }
}

bool copyKeptCluster(const fs::path& data, const std::string& contents, bool withAllDatabases) {
  const fs::path kept = keptCluster(contents);
  std::error_code ignored;
  if (!fs::exists(kept, ignored)) return false;
  try {
    copyListed(kept, data, withAllDatabases);
    return true;
  } catch (const std::runtime_error&) {
    fs::remove_all(kept, ignored);
    fs::remove_all(data, ignored);
    return false;
  }
}

}  // namespace rowcover::postgres
