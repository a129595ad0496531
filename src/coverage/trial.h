#pragma once

#include <map>
#include <string>

#include "schema/results.h"
#include "sql/plan.h"

namespace rowcover {

/// Prepares statements once and runs them many times, as planning costs more than running on a few rows.
class Statements {
 public:
  explicit Statements(Database& database) : database_(database) {}
  ~Statements();
  Statements(const Statements&) = delete;
  Statements& operator=(const Statements&) = delete;

  /// The EXECUTE statement for `sql`. Throws SqlError if it can't be prepared.
  std::string execute(const std::string& sql, const Tuple& parameters, const std::vector<Type>& types = {});

 private:
  Database& database_;
  std::map<std::string, std::string> names_;
};

/// A fixture, loaded with every constraint checked, in a transaction that is rolled back in the end.
class Trial {
 public:
  /// Rows go in with the session's own rights; statements then run as `role`, if given. Throws SqlError.
  Trial(Database& database, const std::string& script, const std::string& role);
  ~Trial();
  Trial(const Trial&) = delete;
  Trial& operator=(const Trial&) = delete;

  /// Runs a statement, whose effects no later one sees.
  Result run(const std::string& sql);
  /// Runs a statement whose effects last until the trial ends.
  Result runAndKeep(const std::string& sql);
  /// What a statement returns and, if it `writes`, the rows that it changes. Rows come in the server's order.
  Outcome outcome(const std::string& sql, bool writes);

 private:
  std::map<std::string, std::string> writeCounts();
  /// Its effects stay, unless it fails.
  Result send(const std::string& sql);

  Database& database_;
  std::string undo_;  ///< Goes with the next statement, which saves a round trip.
};

/// Whether the statement has an INSERT, UPDATE or DELETE. Throws QueryError if it doesn't parse.
bool writesRows(const std::string& sql);

}  // namespace rowcover
