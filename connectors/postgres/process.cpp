#include "connectors/postgres/process.h"

#include <fcntl.h>
#include <grp.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdlib>
#include <system_error>

#include "base/error.h"

namespace rowcover::postgres {
namespace {

namespace fs = std::filesystem;

struct Post {
  volatile sig_atomic_t pipe = -1;
  volatile sig_atomic_t process = 0;
};
std::array<Post, 8> posts;

void dismiss(Post& post) {
  if (post.pipe < 0) return;
  close(post.pipe);
  post.pipe = -1;
  while (waitpid(post.process, nullptr, 0) < 0 && errno == EINTR) {
  }
}

extern "C" void onInterrupt(int signalNumber) {
  // Other threads are about to lose their server, and would say so.
  close(STDERR_FILENO);
  for (auto post = posts.rbegin(); post != posts.rend(); ++post) dismiss(*post);
  static_cast<void>(signal(signalNumber, SIG_DFL));
  static_cast<void>(raise(signalNumber));
}

void redirect(const char* output) {
  const int in = open("/dev/null", O_RDONLY);
  const int out = open(output, O_WRONLY | O_CREAT | O_APPEND, 0600);
  dup2(in, STDIN_FILENO);
  dup2(out, STDOUT_FILENO);
  dup2(out, STDERR_FILENO);
}

[[noreturn]] void serve(int pipe, const std::function<void(const Strings&)>& cleanUp) {
  setsid();
  for (const int signalNumber : {SIGINT, SIGTERM, SIGHUP}) static_cast<void>(signal(signalNumber, SIG_IGN));
  for (Post& post : posts) close(post.pipe);
  redirect("/dev/null");
  try {
    std::string notes;
    std::array<char, 4096> buffer{};
    for (ssize_t count = 1; count > 0 || (count < 0 && errno == EINTR);) {
      count = read(pipe, buffer.data(), buffer.size());
      notes.append(buffer.data(), std::max<ssize_t>(count, 0));
    }
    Strings list = split(notes, '\0');
    list.pop_back();
    cleanUp(list);
  } catch (const std::exception&) {
    _exit(1);
  }
  _exit(0);
}

[[noreturn]] void failWith(const std::string& what) {
  throw EnvironmentError(what + ": " + std::generic_category().message(errno));
}

Strings environmentOf(const Command& command) {
  Strings variables = mapped(command.environment, [](const auto& entry) { return entry.first + "=" + entry.second; });
  for (char** inherited = environ; *inherited != nullptr; ++inherited) {
    const std::string variable = *inherited;
    if (!command.environment.contains(variable.substr(0, variable.find('=')))) variables.push_back(variable);
  }
  return variables;
}

std::vector<char*> nullTerminated(const Strings& texts) {
  std::vector<char*> pointers = mapped(texts, [](const std::string& text) { return const_cast<char*>(text.c_str()); });
  pointers.push_back(nullptr);
  return pointers;
}

}  // namespace

fs::path findBinaries(const std::string& program) {
  const auto has = [&](const fs::path& folder) { return access((folder / program).c_str(), X_OK) == 0; };
  if (const char* chosen = std::getenv("ROWCOVER_PG_BINDIR")) {
    if (has(chosen)) return chosen;
    throw EnvironmentError(fmt::format("ROWCOVER_PG_BINDIR is {}, which has no {}", chosen, program));
  }
  for (int version = 30; version >= 14; --version) {
    for (const std::string& folder :
         {fmt::format("/usr/lib/postgresql/{}/bin", version), fmt::format("/usr/pgsql-{}/bin", version)}) {
      if (has(folder)) return folder;
    }
  }
  const char* path = std::getenv("PATH");
  for (const std::string& folder : split(path == nullptr ? "" : path, ':')) {
    if (has(folder)) return fs::canonical(fs::path(folder) / program).parent_path();
  }
  throw EnvironmentError(fmt::format(
      "PostgreSQL's {} is not installed: install the postgresql package, set ROWCOVER_PG_BINDIR, or pass --server",
      program));
}

// The child allocates nothing: another thread may hold the allocator's lock, and the limit on memory may leave no room.
pid_t spawn(const Command& command) {
  const Strings environment = environmentOf(command);
  const std::vector<char*> words = nullTerminated(command.words);
  const std::vector<char*> variables = nullTerminated(environment);
  const pid_t child = fork();
  if (child < 0) failWith("cannot start " + command.words[0]);
  if (child > 0) return child;
  for (const int signalNumber : {SIGINT, SIGTERM, SIGHUP}) static_cast<void>(signal(signalNumber, SIG_DFL));
  const bool changesUser = command.user != static_cast<uid_t>(-1);
  if (changesUser &&
      (setgroups(0, nullptr) != 0 || setgid(command.group) != 0 || setuid(command.user) != 0 || chdir("/") != 0))
    _exit(126);
  redirect(command.log.c_str());
  const rlimit memory{command.mostBytes, command.mostBytes};
  if (command.mostBytes > 0) setrlimit(RLIMIT_DATA, &memory);
  execve(words[0], words.data(), variables.data());
  _exit(127);
}

bool succeeds(const Command& command) {
  int status = 0;
  return waitpid(spawn(command), &status, 0) > 0 && WIFEXITED(status) && WEXITSTATUS(status) == 0;
}

Janitor::Janitor(const std::function<void(const Strings&)>& cleanUp) {
  while (posts.at(place_).pipe >= 0) ++place_;
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) failWith("cannot make a pipe");
  posts[place_].pipe = ends[1];
  const pid_t child = fork();
  if (child < 0) failWith("cannot start a process");
  if (child == 0) serve(ends[0], cleanUp);
  close(ends[0]);
  posts[place_].process = child;
  for (const int signalNumber : {SIGINT, SIGTERM, SIGHUP, SIGPIPE}) {
    if (signal(signalNumber, onInterrupt) == SIG_IGN) static_cast<void>(signal(signalNumber, SIG_IGN));
  }
}

Janitor::~Janitor() { dismiss(posts[place_]); }

void Janitor::remember(const std::string& note) const {
  if (write(posts[place_].pipe, note.c_str(), note.size() + 1) < 0) failWith("cannot reach the clean-up process");
}

fs::path makeTemporaryFolder() {
  constexpr size_t kLongest = 70;
  const char* chosen = std::getenv("TMPDIR");
  std::string folder =
      chosen != nullptr && *chosen == '/' && std::string_view(chosen).size() <= kLongest ? chosen : "/tmp";
  folder += "/rowcover-XXXXXX";
  if (mkdtemp(folder.data()) == nullptr) failWith("cannot make the folder " + folder);
  return folder;
}

}  // namespace rowcover::postgres
