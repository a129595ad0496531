#include "io/store/output.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include "base/error.h"
#include "base/source.h"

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

/// Git may have changed the line ends.
std::optional<std::string> textAt(const fs::path& file) {
  return fs::is_regular_file(file) ? std::optional(decodeText(file, readBytes(file))) : std::nullopt;
}

std::set<std::string> obsoleteFiles(const Manifest& previous, const Files& files) {
  std::set<std::string> obsolete;
  for (const QueryRecord& record : previous.queries) {
    for (const Fixture& fixture : record.solution.fixtures) {
      if (!fixture.isUsers && !files.contains(fixture.file)) obsolete.insert(fixture.file);
    }
  }
  return obsolete;
}

}  // namespace

void updateOutput(const fs::path& folder, const Strings& queries,
                  const std::function<Manifest(const Manifest& previous)>& build, const FolderContent& earlier) {
  fs::create_directories(folder);
  const FolderLock lock(folder);
  const std::optional<FolderContent> newer = readFolderIfChanged(folder, queries, earlier.files);
  const auto& [present, previous] = newer ? *newer : earlier;
  const Files files = filesOf(build(previous));
  const fs::path staging = folder / ".rowcover-new";
  std::error_code ignored;
  fs::remove_all(staging);
  try {
    Strings changed;
    for (const auto& [path, content] : files) {
      const auto read = present.find(path);
      if ((read != present.end() && read->second == content) || textAt(folder / path) == content) continue;
      writeFile(staging / std::to_string(changed.size()), content);
      fs::create_directories((folder / path).parent_path());
      changed.push_back(path);
    }
    // The manifest goes last, as that of release 0.1 holds results that its files don't.
    for (const bool isManifest : {false, true}) {
      for (size_t i = 0; i < changed.size(); ++i) {
        if ((changed[i] == kManifestFile) == isManifest) fs::rename(staging / std::to_string(i), folder / changed[i]);
      }
    }
  } catch (const std::runtime_error&) {
    fs::remove_all(staging, ignored);
    throw;
  }
  fs::remove_all(staging, ignored);
  for (const std::string& path : obsoleteFiles(previous, files)) {
    fs::remove(folder / path);
    fs::remove((folder / path).parent_path(), ignored);
  }
}

Strings staleFiles(const fs::path& folder, const Manifest& previous, const Manifest& next) {
  const Files files = filesOf(next);
  Strings stale;
  append(stale, obsoleteFiles(previous, files));
  for (const auto& [path, content] : files) {
    const std::optional<std::string> present = textAt(folder / path);
    if (present != content && !(present && path == kManifestFile && saySame(*present, content))) stale.push_back(path);
  }
  return stale;
}

void checkHoldsNoTests(const fs::path& folder) {
  for (const QueryRecord& record : previousOutput(folder).queries) {
    for (const Fixture& fixture : record.solution.fixtures) {
      if (fixture.goal != GoalKind::Counterexample || fixture.isUsers)
        throw InputError(fmt::format("{} holds the fixture {}; choose another folder", folder.string(), fixture.file));
    }
  }
}

void writeWitnesses(const fs::path& folder, const Manifest& manifest) {
  updateOutput(folder, {}, [&](const Manifest&) { return manifest; });
}

}  // namespace rowcover
