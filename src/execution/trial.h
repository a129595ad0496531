#pragma once

#include <map>
#include <string>

#include "base/rows.h"
#include "sql/plan.h"

namespace rowcover {

/// Lets the statements after it see all rows, whatever role the trial has.
inline constexpr const char* kWithoutRole = "SET LOCAL ROLE NONE; ";

/// Keeps the planner from hashing and scanning, and has it plan each run for its parameters, as for most clients.
/// Otherwise a routine keeps its plans, and a parameter that can't be cast fails only if some row reaches the cast.
inline constexpr const char* kUnderAnotherPlan =
    "SET LOCAL enable_indexscan = on; SET LOCAL enable_hashjoin = off; SET LOCAL enable_hashagg = off; SET LOCAL "
    "enable_seqscan = off; SET LOCAL plan_cache_mode = force_custom_plan; ";
/// The same statement in another text, as a prepared one without parameters keeps its first plan.
inline std::string forAnotherPlan(const std::string& sql) { return sql + "\n"; }

/// For cleaning up: if the server is gone, whoever uses it next will say so.
bool tryToRun(Database& database, const std::string& sql);

/// Prepares statements once and runs them many times, as planning costs more than running on a few rows.
class Statements {
 public:
  explicit Statements(Database& database) : database_(database) {}
  ~Statements() { clear(); }
  Statements(const Statements&) = delete;
  Statements& operator=(const Statements&) = delete;

  bool has(const std::string& sql) const { return names_.contains(sql); }
  /// Of the texts.
  size_t bytes() const { return bytes_; }
  void clear();
  /// The EXECUTE statement for `sql`. If it is new, `prologue` runs first. Throws SqlError if it can't be prepared.
  std::string execute(const std::string& sql, const Tuple& parameters, const std::vector<Type>& types = {},
                      const std::string& prologue = "");

 private:
  Database& database_;
  std::map<std::string, std::string> names_;
  size_t bytes_ = 0;
};

/// A fixture, loaded with every constraint checked, in a transaction that is rolled back in the end.
class Trial {
 public:
  /// A savepoint needs a transaction that is open already.
  enum class Scope { Transaction, Savepoint };

  /// Rows go in with the session's own rights; statements then run as `role`, if given. Throws SqlError.
  Trial(Database& database, const std::string& script, const std::string& role, Scope scope = Scope::Transaction);
  ~Trial();
  /// As `trial.emplace()`, but ends the old trial in the same round trip. That must have the same role and scope.
  static Trial& replace(std::optional<Trial>& trial, Database& database, const std::string& script,
                        const std::string& role, Scope scope = Scope::Transaction);
  Trial(const Trial&) = delete;
  Trial& operator=(const Trial&) = delete;

  /// The EXECUTE statement for `sql`. If it can't be prepared, the trial can still be used.
  std::string prepare(Statements& statements, const std::string& sql, const Tuple& parameters,
                      const std::vector<Type>& types = {});
  /// Runs a statement, whose effects no later one sees.
  Result run(const std::string& sql);
  /// The rows of a statement that only reads. It is run once for the loaded rows.
  const Tuples& read(const std::string& sql);
  /// Runs a statement whose effects last until the trial ends.
  Result runAndKeep(const std::string& sql);
  /// Runs a statement whose effects later ones see until `undo()`, or until one fails.
  Result step(const std::string& sql);
  void undo();

 private:
  void load(const char* opening, const std::string& script, const std::string& role);

  Database& database_;
  const char* ending_;
  std::map<std::string, Tuples> read_;  ///< By statement.
  std::string undo_;                    ///< Goes with the next statement, which saves a round trip.
};

}  // namespace rowcover
