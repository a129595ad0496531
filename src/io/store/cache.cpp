#include "io/store/cache.h"

#include <unistd.h>

#include <nlohmann/json.hpp>

#include "io/store/folder.h"
#include "sql/definitions.h"

namespace rowcover {
namespace {

namespace fs = std::filesystem;

std::string checksum(std::string_view text) { return fmt::format("{:016x}\n", stableHash(text)); }

/// Any other build may find other fixtures.
std::string programIdentity() {
  std::error_code unknown;
  return fmt::format("{} {} {}", ROWCOVER_VERSION, fs::file_size("/proc/self/exe", unknown),
                     fs::last_write_time("/proc/self/exe", unknown).time_since_epoch().count());
}

std::string unseenCodeOf(const Schema& schema) {
  const Reach reach = reachOf(schema.unseenCalls, schema);
  std::string code;
  for (int id = 0; id < std::ssize(schema.routines); ++id) {
    if (reach.runsDynamicSql || reach.routines.contains(id)) code += schema.routines[id].definition;
  }
  return checksum(code);
}

void removeOldEntries(const fs::path& folder) {
  constexpr std::chrono::days kKept(30);
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, ignored)) {
    if (entry.last_write_time(ignored) < fs::file_time_type::clock::now() - kKept) fs::remove(entry, ignored);
  }
}

}  // namespace

Cache::Cache(fs::path folder, const Schema& schema)
    : folder_(std::move(folder)),
      schema_(schema),
      prefix_(programIdentity() + schema.generalDigest + unseenCodeOf(schema)) {
  if (!folder_.empty()) removeOldEntries(folder_);
}

fs::path Cache::fileFor(const std::string& key) const {
  return folder_ / fmt::format("{:016x}", stableHash(prefix_ + key));
}

std::string Cache::stateOf(const Reach& reach) const {
  std::string state = checksum(definitionsOf(reach, schema_, asWritten));
  for (const Table& table : schema_.tables) {
    // What a partition or an heir holds shows in its parent.
    const bool mayShow =
        table.isPartition || std::ranges::any_of(reach.tables, [&](int id) { return schema_.tables[id].hasHeirs; });
    if (reach.runsDynamicSql || reach.tables.contains(table.id) || mayShow) state += table.fingerprint();
  }
  for (const Sequence& sequence : schema_.sequences) {
    if (reach.uses(sequence))
      state += fmt::format(" {} {} {} {}", sequence.sql, sequence.next, sequence.increment, sequence.last);
  }
  return state;
}

std::optional<QueryRecord> Cache::find(const std::string& key, const Reach& reach) const {
  if (folder_.empty()) return {};
  try {
    const std::string bytes = readBytes(fileFor(key));
    const std::string_view body = std::string_view(bytes).substr(bytes.find('\n') + 1);
    if (!bytes.starts_with(checksum(body))) return {};
    const nlohmann::json entry = nlohmann::json::parse(body);
    QueryRecord record = manifestOf("", entry.at("files").get<Files>()).queries.at(0);
    if (entry.at("key") == prefix_ + key && entry.at("state") == stateOf(reach)) return record;
    return {};
  } catch (const std::exception&) {
    return {};
  }
}

void Cache::keep(const std::string& key, const Reach& reach, const QueryRecord& record) const {
  if (folder_.empty()) return;
  const fs::path staging = fmt::format("{}.{}", fileFor(key).string(), gettid());
  std::error_code ignored;
  try {
    const std::string body =
        nlohmann::json{{"key", prefix_ + key}, {"state", stateOf(reach)}, {"files", filesOf({{record}})}}.dump();
    writeFile(staging, checksum(body) + body);
    fs::rename(staging, fileFor(key));
  } catch (const std::exception&) {
    fs::remove(staging, ignored);
  }
}

}  // namespace rowcover
