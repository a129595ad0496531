#pragma once

#include "execution/snapshot.h"
#include "execution/steps.h"

namespace rowcover {

/// The one way to the outcome of a statement, or of a sequence of them.
class Observer {
 public:
  enum class Clock { Real, Settable };

  /// Throws QueryError if the statement doesn't parse.
  Observer(Database& database, const Schema& schema, Steps steps, Clock clock = Clock::Real);
  Observer(Database& database, const Schema& schema, const std::string& sql)
      : Observer(database, schema, Steps::single(sql)) {}

  /// Runs the statement on the trial's rows and undoes it. Rows come in the server's order. Throws SqlError if the
  /// statement can't be prepared, and TooLarge if it runs into a limit.
  /// `prologue` runs just before it, and is undone with it.
  Outcome observe(Trial& trial, const Tuple& parameters, const std::string& prologue = "");
  /// An observer of a mutated text, which takes over what this one knows. Parsing the text would cost more than running
  /// it.
  std::unique_ptr<Observer> withText(const std::string& sql) const;
  const Reach& reach() const { return *reach_; }
  /// Looks for changes only in the tables that the statement is known to write, where that list is complete. This is
  /// for searching: what a search finds is observed again in full. `readers` must outlive it, and may be shared.
  void trustReach(Statements& readers);

  /// An index stays large after its rows have gone, so its use depends on what ran before.
  bool avoidsIndexes = false;
  bool notesMoment = true;  ///< Only outcomes that are settled, or compared with settled ones, need it.

 private:
  Observer(const Observer& model, const std::string& sql);
  void checkSize(Trial& trial, const Tuple& parameters, const std::string& prologue);
  Outcome resultOf(Trial& trial, const std::string& execute, bool isWrite);
  /// Leaves the effects for `trial.undo()`.
  Outcome runSteps(Trial& trial, Tuple parameters, const std::string& prologue);
  std::map<std::string, size_t> writeCounts(Trial& trial, const std::string& prologue = "");
  std::vector<TableChange> changesSince(const std::map<std::string, size_t>& counts, Trial& trial);

  Database& database_;
  const Schema& schema_;
  Statements statements_;
  std::shared_ptr<const Reach> reach_;
  Steps steps_;
  Strings texts_;  ///< Of each step.
  std::string momentSql_;
  std::shared_ptr<const Snapshots> snapshots_;
  Statements* readers_ = &statements_;
  std::vector<bool> writes_;  ///< Whether each step is a write in itself.
  bool mayBeLarge_;
};

}  // namespace rowcover
