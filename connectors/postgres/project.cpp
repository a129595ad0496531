#include "connectors/postgres/project.h"

#include <atomic>
#include <iostream>
#include <mutex>
#include <thread>

#include "base/limits.h"
#include "base/quote.h"
#include "config/supabase.h"
#include "connectors/postgres/catalog.h"
#include "io/workload/routine_calls.h"
#include "sql/surroundings.h"

namespace rowcover::postgres {

void Worker::actAs(const std::string& role) {
  if (role == role_) return;
  const std::string sql = "SET ROLE " + (role.empty() ? "NONE" : quoteIdentifier(role));
  session->run(sql);
  if (second_) second_->run(sql);
  oracle.forget();
  role_ = role;
}

void Worker::useSettings(const std::map<std::string, std::string>& settings) {
  if (settings == settings_) return;
  std::string sql;
  for (const auto& [name, value] : settings_) sql += fmt::format("RESET {};", quoteIdentifier(name));
  for (const auto& [name, value] : settings)
    sql += fmt::format("SET {} = {};", quoteIdentifier(name), quoteLiteral(value));
  session->run(sql);
  oracle.forget();
  settings_ = settings;
}

void Worker::vacuum(std::vector<const Table*> tables) {
  std::erase_if(tables, [](const Table* table) { return table->isView() && !table->materialized; });
  if (tables.empty()) return;
  const std::string sql = "VACUUM " + joinMapped(tables, ", ", [](const Table* table) { return table->sql; });
  // Only the database's owner may.
  const std::string role = role_;
  actAs("");
  session->run(sql);
  if (second_) second_->run(sql);
  actAs(role);
}

Project::Project(Workload workload, const ProjectOptions& options)
    : workload_(std::move(workload)), helpers_(options.helpers) {
  std::vector<Sessions> sessions;
  std::future<void> meanwhile;
  if (options.database) {
    Session& session =
        *sessions.emplace_back(Sessions{std::make_unique<Session>(parseAddress(*options.database))}).first;
    session.run(fmt::format("SET statement_timeout = {}; SET default_transaction_read_only = on",
                            static_cast<int64_t>(workload_.settings.statementTimeout * 1000)));
    schema_ = readCatalog(session, false);
    addRoutineCalls(workload_, schema_);
  } else {
    std::vector<Source>& scripts = scripts_ = mapped(workload_.schema, [](const SchemaPart& part) {
      return part.isUrl() ? dumpSchema(part.location) : Source::read(part.location, limits::kSchemaFileBytes);
    });
    const bool isSupabase = expectsSupabase(scripts);
    if (isSupabase) scripts.insert(scripts.begin(), {"rowcover's stand-in for Supabase", embedded::supabase});
    const bool loadsTwice = options.repeats && mayDifferBetweenLoads(scripts);
    Workspace& workspace = workspace_.emplace(
        options.server, loadsTwice, isSupabase ? R"("$user", public, extensions)" : "DEFAULT", nameToKeep(scripts));
    const bool readsSurroundings =
        std::ranges::any_of(scripts, [](const Source& script) { return surroundingsOf(script.text()).any(); });
    if (loadsTwice && readsSurroundings && options.workers + options.helpers > 1) workspace.beginLoadingAgain(scripts);
    for (size_t i = 0; i < scripts.size() && !workspace.isLoaded(); ++i) workspace.runScript(scripts[i]);
    schema_ = workspace.readSchema();
    addGeneralStatements(scripts, schema_);
    addRoutineCalls(workload_, schema_);
    if (options.meanwhile) meanwhile = std::async(std::launch::async, options.meanwhile, std::cref(workload_));
    codePlaces_ = CodePlaces(scripts, workload_.folder);
    const bool hasRows = std::ranges::any_of(schema_.tables, [](const Table& table) { return !table.seeded.empty(); });
    const std::string warning =
        loadsTwice && (hasRows || readsSurroundings) ? workspace.loadAgain(scripts, schema_) : "";
    if (!warning.empty()) std::cerr << "warning: " << warning << "\n";
    if (options.repeats && warning.empty()) workspace.keepLoads(schema_);
    if (options.data) workspace.runScript(*options.data);
    Strings roles;
    for (const QuerySpec& query : workload_.queries) {
      if (!query.role.empty()) addUnique(roles, query.role);
      for (const StepSpec& step : query.steps) {
        if (!step.role.value_or("").empty()) addUnique(roles, *step.role);
      }
    }
    sessions = workspace.openSessions(std::max<size_t>(options.workers, 1), roles, workload_.settings.statementTimeout,
                                      schema_);
  }
  for (Sessions& own : sessions) workers_.push_back(std::make_unique<Worker>(std::move(own)));
  applyRules(workload_.rules, schema_, worker().oracle);
  if (meanwhile.valid()) meanwhile.get();
}

Compiled Project::compile(const QuerySpec& spec, Worker& worker) const {
  worker.actAs(spec.openingRole());
  worker.useSettings({});
  return rowcover::compile(spec, workload_, schema_, worker.oracle);
}

void Project::inParallel(size_t count, const std::function<void(size_t, Worker&)>& work) {
  std::atomic<size_t> next = 0;
  std::atomic<size_t> busy = workers_.size();
  std::once_flag first;
  std::exception_ptr failure;
  const auto drain = [&](Worker& worker) {
    try {
      for (size_t index = next++; index < count; index = next++) work(index, worker);
    } catch (...) {
      next = count;
      std::call_once(first, [&] { failure = std::current_exception(); });
    }
    if (--busy == 0) tasks_->dismiss();
    tasks_->help();
  };
  {
    std::vector<std::jthread> threads;
    for (size_t i = 1; i < workers_.size(); ++i) threads.emplace_back(drain, std::ref(*workers_[i]));
    for (size_t i = 0; i < helpers_; ++i) threads.emplace_back(&TaskQueue::help, tasks_.get());
    drain(worker());
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace rowcover::postgres
