#include "store/folder.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstdio>

#include "util/error.h"

namespace rowcover {
namespace {

namespace fs = std::filesystem;

class FolderLock {
 public:
  explicit FolderLock(const fs::path& folder) : descriptor_(open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC)) {
    flock(descriptor_, LOCK_EX);
  }
  ~FolderLock() { close(descriptor_); }
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;

 private:
  int descriptor_;
};

/// Everything but plain folders that have something in them.
Strings contentOf(const fs::path& folder) {
  Strings paths;
  if (!fs::exists(folder)) return paths;
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(folder)) {
    if (entry.is_symlink() || !entry.is_directory() || fs::is_empty(entry))
      paths.push_back(entry.path().lexically_relative(folder));
  }
  std::ranges::sort(paths);
  return paths;
}

bool isMountPoint(const fs::path& folder) {
  struct statx facts{};
  return statx(AT_FDCWD, folder.c_str(), 0, 0, &facts) == 0 && (facts.stx_attributes & STATX_ATTR_MOUNT_ROOT) != 0;
}

void swapIn(const fs::path& staging, const fs::path& folder) {
  if (!fs::exists(folder)) return fs::rename(staging, folder);
  fs::permissions(staging, fs::status(folder).permissions());
  if (renameat2(AT_FDCWD, staging.c_str(), AT_FDCWD, folder.c_str(), RENAME_EXCHANGE) == 0) return;
  // Some file systems can't exchange. The old content then stays beside the folder until the new one is in place.
  const fs::path old = staging.string() + "-old";
  fs::remove_all(old);
  fs::rename(folder, old);
  fs::rename(staging, folder);
  fs::remove_all(old);
}

}  // namespace

Manifest previousOutput(const fs::path& folder) {
  if (fs::exists(folder) && !fs::is_directory(folder)) throw InputError(folder.string() + " is not a folder");
  std::set<std::string> own{kManifestFile};
  Manifest manifest;
  if (fs::exists(folder / kManifestFile)) {
    // A fixture that has been deleted is simply written again.
    manifest = parseManifest(folder / kManifestFile, [&](const std::string& file) {
      own.insert({file, fs::path(file).parent_path()});
      return fs::exists(folder / file) ? readBytes(folder / file) : "";
    });
  }
  for (const std::string& path : contentOf(folder)) {
    if (!own.contains(path))
      throw InputError(fmt::format("{} holds {}, which rowcover didn't write; move it, or choose another folder",
                                   folder.string(), path));
  }
  std::erase_if(manifest.queries, [](const QueryRecord& record) {
    return std::ranges::any_of(record.solution.fixtures, [](const Fixture& fixture) { return fixture.script.empty(); });
  });
  return manifest;
}

void replaceOutput(const fs::path& folder, const std::function<Files(const Manifest& previous)>& build) {
  const fs::path target = (fs::weakly_canonical(fs::absolute(folder)) / "").parent_path();
  if (isMountPoint(target)) {
    throw InputError(fmt::format("{} is a mount point, which can't be replaced in one step; use a folder below it",
                                 folder.string()));
  }
  fs::create_directories(target.parent_path());
  const FolderLock lock(target.parent_path());
  const fs::path staging = target.parent_path() / ("." + target.filename().string() + ".rowcover-new");
  const Files files = build(previousOutput(folder));
  fs::remove_all(staging);
  if (staleFiles(target, files).empty()) return;
  std::error_code ignored;
  try {
    for (const auto& [path, content] : files) writeFile(staging / path, content);
    swapIn(staging, target);
  } catch (const std::runtime_error&) {
    fs::remove_all(staging, ignored);
    throw;
  }
  fs::remove_all(staging, ignored);
}

Strings staleFiles(const fs::path& folder, const Files& files) {
  Strings stale = contentOf(folder);
  std::erase_if(stale, [&](const std::string& path) { return files.contains(path); });
  for (const auto& [path, content] : files) {
    // Git may have changed the line ends.
    if (!fs::is_regular_file(folder / path) || replaceAll(readBytes(folder / path), "\r\n", "\n") != content)
      stale.push_back(path);
  }
  return stale;
}

}  // namespace rowcover
