#include "connectors/git/checkout.h"

#include "base/error.h"
#include "base/source.h"

namespace rowcover {

Checkout::Checkout(const std::filesystem::path& workload, const std::string& commit) {
  namespace fs = std::filesystem;
  const fs::path file = fs::canonical(workload);
  std::string output;
  const auto git = [&](const fs::path& place, const Strings& words) {
    postgres::Command command{.words = {"/usr/bin/env", "git", "-c", "core.hooksPath=/dev/null", "-C", place},
                              .log = folder_ / "log",
                              .environment = {{"GIT_INDEX_FILE", folder_ / "index"}}};
    append(command.words, words);
    fs::remove(command.log);
    const bool hasWorked = succeeds(command);
    output = trim(readBytes(command.log));
    return hasWorked;
  };
  const auto require = [&](bool hasWorked) {
    if (!hasWorked) throw InputError(fmt::format("--against {}: {}", commit, oneLine(output)));
  };
  require(git(file.parent_path(), {"rev-parse", "--show-toplevel"}));
  const fs::path top = output;
  if (!git(top, {"rev-parse", "--verify", "--end-of-options", commit + "^{commit}"}))
    throw InputError(fmt::format("--against {}: there is no such commit; a shallow clone must fetch it first", commit));
  const std::string hash = output.substr(output.rfind('\n') + 1);
  const fs::path tree = folder_ / "tree";
  fs::create_directory(tree);
  const auto take = [&](const std::string& paths) {
    return git(top, {"--work-tree", tree, "checkout", "--ignore-skip-worktree-bits", hash, "--", paths});
  };
  // A workload may have no .sql file in the repository.
  take(":(icase)*.sql");
  workload_ = tree / file.lexically_relative(top);
  // One that is new since then is read as it is now, on the files of then.
  if (!take(":(literal)" + file.lexically_relative(top).string())) writeFile(workload_, readBytes(file));
}

}  // namespace rowcover
