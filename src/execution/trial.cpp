#include "execution/trial.h"

#include <atomic>
#include <utility>

#include "base/error.h"
#include "base/quote.h"
#include "sql/statement.h"

namespace rowcover {
namespace {

constexpr const char* kUndo = "ROLLBACK TO loaded; ";

}  // namespace

bool tryToRun(Database& database, const std::string& sql) {
  try {
    database.run(sql);
    return true;
  } catch (const std::runtime_error&) {
    return false;
  }
}

void Statements::clear() {
  if (!names_.empty())
    tryToRun(database_, joinMapped(names_, "; ", [](const auto& entry) { return "DEALLOCATE " + entry.second; }));
  names_.clear();
  bytes_ = 0;
}

std::string Statements::execute(const std::string& sql, const Tuple& parameters, const std::vector<Type>& types,
                                const std::string& prologue) {
  static std::atomic<size_t> prepared = 0;
  if (!canBePrepared(sql)) return withLiterals(sql, parameters) + "\n";
  if (!names_.contains(sql)) {
    const std::string name = fmt::format("rowcover_{}", ++prepared);
    const std::string signature = joinMapped(types, ", ", [](const Type& type) { return type.name; });
    database_.run(fmt::format("{}PREPARE {}{} AS {}", prologue, name, types.empty() ? "" : "(" + signature + ")", sql));
    names_[sql] = name;
    bytes_ += sql.size();
  }
  return "EXECUTE " + names_[sql] + (parameters.empty() ? "" : "(" + joinMapped(parameters, ", ", quoteNullable) + ")");
}

Trial::Trial(Database& database, const std::string& script, const std::string& role, Scope scope)
    : database_(database), ending_(scope == Scope::Transaction ? "ROLLBACK" : "ROLLBACK TO trial; RELEASE trial") {
  // On its own, so that it exists even if the script doesn't parse.
  if (scope == Scope::Savepoint) database.run("SAVEPOINT trial");
  try {
    load(scope == Scope::Transaction ? "BEGIN READ WRITE;" : "", script, role);
  } catch (const SqlError&) {
    database.run(ending_);
    throw;
  }
}

Trial::~Trial() { tryToRun(database_, ending_); }

void Trial::load(const char* opening, const std::string& script, const std::string& role) {
  undo_.clear();
  read_.clear();
  const std::string becomes = role.empty() ? "" : "SET LOCAL ROLE " + quoteIdentifier(role) + ";";
  database_.run(fmt::format("{}\n{}\n{}\n;SET CONSTRAINTS ALL IMMEDIATE; {} SAVEPOINT loaded", opening,
                            role.empty() ? "" : kWithoutRole, script, becomes));
}

Trial& Trial::replace(std::optional<Trial>& trial, Database& database, const std::string& script,
                      const std::string& role, Scope scope) {
  if (!trial) return trial.emplace(database, script, role, scope);
  try {
    trial->load(scope == Scope::Transaction ? "ROLLBACK; BEGIN READ WRITE;" : "ROLLBACK TO trial;", script, role);
    return *trial;
  } catch (const SqlError&) {
    trial.reset();
    throw;
  }
}

Result Trial::step(const std::string& sql) {
  database_.checkDeadline();
  try {
    return database_.run(std::exchange(undo_, "") + sql);
  } catch (const SqlError&) {
    database_.run(kUndo);
    throw;
  }
}

std::string Trial::prepare(Statements& statements, const std::string& sql, const Tuple& parameters,
                           const std::vector<Type>& types) {
  try {
    // What is still to be undone may have changed the role.
    return statements.execute(sql, parameters, types, undo_);
  } catch (const SqlError&) {
    database_.run(kUndo);
    throw;
  }
}

Result Trial::run(const std::string& sql) {
  Result result = step(sql);
  undo();
  return result;
}

const Tuples& Trial::read(const std::string& sql) {
  const auto found = read_.find(sql);
  return found != read_.end() ? found->second : read_.emplace(sql, run(sql).rows).first->second;
}

Result Trial::runAndKeep(const std::string& sql) {
  Result result = step(sql);
  step("SAVEPOINT loaded");
  read_.clear();
  return result;
}

void Trial::undo() { undo_ = kUndo; }

}  // namespace rowcover
