#pragma once

#include <optional>

#include "base/task_queue.h"
#include "connectors/postgres/workspace.h"
#include "io/workload/code_places.h"
#include "io/workload/compile.h"
#include "sql/oracle.h"

namespace rowcover::postgres {

/// One thread's connection.
struct Worker {
  explicit Worker(Sessions own) : session(std::move(own.first)), oracle(*session), second_(std::move(own.second)) {}
  /// Functions such as current_user must be evaluated as the query's role, too.
  void actAs(const std::string& role);
  /// They hold until the next query is compiled.
  void useSettings(const std::map<std::string, std::string>& settings);
  /// Where a Repeater runs.
  Session& secondLoad() { return second_ ? *second_ : *session; }
  /// The rolled-back rows of earlier queries would slow the next one down, and change its plans.
  void vacuum(std::vector<const Table*> tables);

  std::unique_ptr<Session> session;
  Oracle oracle;

 private:
  std::unique_ptr<Session> second_;
  std::string role_;
  std::map<std::string, std::string> settings_;
};

struct ProjectOptions {
  std::optional<std::string> server;    ///< Where to make the scratch database.
  std::optional<std::string> database;  ///< An existing database that has the schema, to use in place of one.
  std::optional<Source> data;           ///< A script to run after the schema.
  bool repeats = false;                 ///< Outcomes will be settled, which may take a second load of the schema.
  size_t workers = 1;
  size_t helpers = 0;  ///< Threads without a connection, which only take tasks.
  /// Runs on a thread of its own once all queries are known, while the server copies the scratch database.
  std::function<void(const Workload&)> meanwhile;
};

/// A workload, with its schema on a server and connections to work there.
class Project {
 public:
  Project(Workload workload, const ProjectOptions& options);

  /// With the calls that its `functions` stand for.
  const Workload& workload() const { return workload_; }
  /// Those that made the schema; none for an existing database.
  const std::vector<Source>& scripts() const { return scripts_; }
  const CodePlaces& codePlaces() const { return codePlaces_; }
  const Schema& schema() const { return schema_; }
  Worker& worker(size_t index = 0) { return *workers_[index]; }
  size_t workerCount() const { return workers_.size(); }
  TaskQueue& tasks() const { return *tasks_; }
  Compiled compile(const QuerySpec& spec, Worker& worker) const;
  /// Calls `work` for each index below `count`, on one thread for each worker. A thread that runs out of
  /// indexes takes tasks. Rethrows the first exception.
  void inParallel(size_t count, const std::function<void(size_t, Worker&)>& work);

 private:
  Workload workload_;
  std::vector<Source> scripts_;
  CodePlaces codePlaces_;
  std::optional<Workspace> workspace_;
  Schema schema_;
  std::vector<std::unique_ptr<Worker>> workers_;
  size_t helpers_;
  std::unique_ptr<TaskQueue> tasks_ = std::make_unique<TaskQueue>();
};

}  // namespace rowcover::postgres
