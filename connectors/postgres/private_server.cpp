#include "connectors/postgres/private_server.h"

#include <pwd.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <fstream>
#include <thread>

#include "base/error.h"
#include "base/limits.h"
#include "base/source.h"
#include "connectors/postgres/cluster_cache.h"

namespace rowcover::postgres {
namespace {

namespace fs = std::filesystem;

/// PostgreSQL refuses to run as root.
Command asOrdinaryUser() {
  if (geteuid() != 0) return {};
  for (const char* name : {"postgres", "nobody"}) {
    if (const passwd* user = getpwnam(name)) return {.user = user->pw_uid, .group = user->pw_gid};
  }
  throw EnvironmentError("PostgreSQL can't run as root, and there is no user 'postgres' or 'nobody'");
}

void handOver(const fs::path& folder, const Command& base) {
  if (geteuid() != 0) return;
  const auto give = [&](const fs::path& path) {
    if (lchown(path.c_str(), base.user, base.group) != 0)
      throw EnvironmentError("cannot change the owner of " + path.string());
  };
  for (const fs::path& path : fs::recursive_directory_iterator(folder)) give(path);
  give(folder);
}

/// The server writes its state into the last line of its lock file. Each connection that comes too early costs it a
/// process.
bool isReady(const fs::path& data) {
  std::ifstream lock(data / "postmaster.pid");
  std::string state;
  for (std::string line; std::getline(lock, line);) state = line;
  return state.starts_with("ready");
}

std::string lastLines(const fs::path& log) {
  const std::string text = fs::exists(log) ? readBytes(log) : "it left no log; can its user enter $TMPDIR?";
  return oneLine(text.substr(text.size() - std::min<size_t>(text.size(), 400)));
}

}  // namespace

PrivateServer::PrivateServer(bool hasAllDatabases, std::string contents)
    : hasAllDatabases_(hasAllDatabases), contents_(std::move(contents)) {
  start();
}

// The copy starts as after a crash, with nothing to redo.
void PrivateServer::keepContents() const {
  if (contents_.empty() || hasKeptContents_) return;
  Session(address()).run("CHECKPOINT");
  keepCluster(folder_ / "data", contents_);
}

Address PrivateServer::address() const {
  // These keep libpq's environment variables, which are meant for the user's server, from applying.
  return {{"host", folder_},
          {"hostaddr", ""},
          {"port", "5432"},
          {"user", "postgres"},
          {"dbname", "postgres"},
          {"options", "-c jit=off"},
          {"sslmode", "disable"},
          {"gssencmode", "disable"},
          {"channel_binding", "disable"},
          {"target_session_attrs", "any"}};
}

void PrivateServer::createCluster(const Command& base) {
  const fs::path data = folder_ / "data";
  hasKeptContents_ = !contents_.empty() && copyKeptCluster(data, contents_, hasAllDatabases_);
  const bool isCopied = hasKeptContents_ || copyKeptCluster(data, "", hasAllDatabases_);
  handOver(folder_, base);
  if (isCopied) return;
  Command initdb = base;
  initdb.words = {findBinaries("initdb") / "initdb",
                  "-D",
                  data,
                  "--no-sync",
                  "-A",
                  "trust",
                  "-U",
                  "postgres",
                  "-E",
                  "UTF8",
                  "--locale=C.UTF-8",
                  "--wal-segsize=1"};
  if (!succeeds(initdb)) throw EnvironmentError("initdb failed: " + lastLines(base.log));
  keepCluster(data, "");
}

void PrivateServer::start() {
  Command server = asOrdinaryUser();
  const fs::path program = findBinaries("initdb") / "postgres";
  folder_ = makeTemporaryFolder();
  server.log = folder_ / "log";
  server.mostBytes = limits::kServerProcessBytes;
  // Each statement takes and frees memory. Keeping it, in large pages, saves faulting it in again.
  server.environment = {
      {"LC_ALL", "C.UTF-8"},
      {"GLIBC_TUNABLES",
       "glibc.malloc.hugetlb=1:glibc.malloc.trim_threshold=0x4000000:glibc.malloc.mmap_threshold=0x2000000"}};
  server.words = {program, "-D", folder_ / "data", "-k", folder_, "-p", "5432"};
  for (const char* setting :
       {"listen_addresses=", "fsync=off", "full_page_writes=off", "synchronous_commit=off", "wal_level=minimal",
        "max_wal_senders=0", "autovacuum=off", "timezone=UTC", "shared_buffers=32MB", "dynamic_shared_memory_type=mmap",
        "max_parallel_workers_per_gather=0", "max_locks_per_transaction=256", "restart_after_crash=off",
        "temp_file_limit=256MB", "log_min_messages=fatal", "log_min_error_statement=panic", "update_process_title=off",
        // While any of the log is unflushed, each rollback wakes its writer.
        "wal_writer_flush_after=0"}) {
    append(server.words, Strings{"-c", setting});
  }
  janitor_ = std::make_unique<Janitor>([folder = folder_](const Strings& servers) {
    for (const std::string& process : servers) kill(std::stoi(process), SIGQUIT);
    // The server removes its lock file last. If it was killed, the file stays, and the wait ends by itself.
    for (int wait = 0; wait < 1500 && !servers.empty() && fs::exists(folder / "data/postmaster.pid"); ++wait)
      usleep(2000);
    std::error_code busy;
    for (int attempt = 0; attempt < 100 && fs::remove_all(folder, busy) == static_cast<std::uintmax_t>(-1); ++attempt)
      usleep(20000);
  });
  createCluster(server);
  process_ = spawn(server);
  janitor_->remember(std::to_string(process_));

  for (int wait = 0; wait < 60'000; ++wait) {
    if (isReady(folder_ / "data")) {
      firstSession_ = std::make_unique<Session>(address());
      return;
    }
    if (waitpid(process_, nullptr, WNOHANG) != 0) break;
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  throw EnvironmentError("the private PostgreSQL did not start: " + lastLines(server.log));
}

PrivateServer::~PrivateServer() {
  firstSession_.reset();
  janitor_.reset();
  waitpid(process_, nullptr, 0);
}

}  // namespace rowcover::postgres
