#include "tests/support/harness.h"

#include <sys/wait.h>

namespace rowcover::test {

std::string shellQuoted(const std::string& word) { return "'" + replaceAll(word, "'", "'\\''") + "'"; }

InFolder::InFolder() : folder_(postgres::makeTemporaryFolder()) {
  // The server's user has to get through to its own folder below this one.
  fs::permissions(folder_, fs::perms::others_exec | fs::perms::others_read, fs::perm_options::add);
}

InFolder::~InFolder() {
  std::error_code ignored;
  fs::remove_all(folder_, ignored);
}

void InFolder::edit(const std::string& name, const std::string& from, const std::string& to) const {
  ASSERT_THAT(read(name), HasSubstr(from));
  write(name, replaceAll(read(name), from, to));
}

void InFolder::copyExample() const {
  fs::copy(SOURCE_DIR "/workloads/library", folder_);
  fs::rename(path("workload.yaml"), path("w.yaml"));
}

void InFolder::workload(const std::string& schema, const std::string& rest) const {
  write("schema.sql", schema);
  write("w.yaml", "schema: schema.sql\n" + rest + "\n");
}

Exit InFolder::shell(const std::string& command) const {
  const std::string script = fmt::format("cd {} && PATH={}:$PATH && {{ {}\n}} >.out 2>.err </dev/null",
                                         shellQuoted(folder_), shellQuoted(fs::path(PROGRAM).parent_path()), command);
  int status = 0;
  waitpid(postgres::spawn({.words = {"/bin/bash", "-c", script}, .log = "/dev/null"}), &status, 0);
  return {WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status), read(".out"), read(".err")};
}

Json InFolder::query(const std::string& name) const {
  const Json all = manifest();
  for (const Json& entry : all["queries"]) {
    if (entry["name"] == name) return entry;
  }
  throw std::runtime_error("the manifest has no query " + name);
}

std::map<std::string, std::string> InFolder::filesIn(const std::string& folder) const {
  std::map<std::string, std::string> files;
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(path(folder))) {
    if (entry.is_regular_file()) files[entry.path().lexically_relative(path(folder))] = readBytes(entry);
  }
  return files;
}

std::string WithServer::dsn(const std::string& database) const {
  return shellQuoted(fmt::format("host={} user=postgres dbname={}", server.address().at("host"), database));
}

}  // namespace rowcover::test
