#pragma once

#include "execution/snapshot.h"

namespace rowcover {

/// The one way to a statement's outcome.
class Observer {
 public:
  enum class Clock { Real, Settable };

  /// Throws QueryError if the statement doesn't parse.
  Observer(Database& database, const Schema& schema, const std::string& sql, Clock clock = Clock::Real);

  /// Runs the statement on the trial's rows and undoes it. Rows come in the server's order. Throws SqlError if the
  /// statement can't be prepared, and TooLarge if it runs into a limit.
  /// `prologue` runs just before it, and is undone with it.
  Outcome observe(Trial& trial, const Tuple& parameters, const std::string& prologue = "");
  /// An observer of the statement with a mutant, which takes over what this one knows of it. Parsing it again would
  /// cost more than running it.
  std::unique_ptr<Observer> withText(const std::string& sql) const;
  const Reach& reach() const { return *reach_; }
  /// Looks for changes only where the statement's reach has them, if that is all. For searches, whose finds an observer
  /// that takes nothing on trust sees again. `readers` must outlive it, and may be shared.
  void trustReach(Statements& readers);

  /// An index stays large after its rows have gone, so its use depends on what ran before.
  bool avoidsIndexes = false;
  bool notesMoment = true;           ///< Only outcomes that are settled, or compared with settled ones, need it.
  std::vector<Type> parameterTypes;  ///< For a statement that may not name each parameter.

 private:
  Observer(const Observer& model, std::string sql);
  void checkSize(Trial& trial, const Tuple& parameters, const std::string& prologue);
  Outcome resultOf(Trial& trial, const std::string& execute);
  std::map<std::string, size_t> writeCounts(Trial& trial, const std::string& prologue = "");
  std::vector<TableChange> changesSince(const std::map<std::string, size_t>& counts, Trial& trial);

  Database& database_;
  const Schema& schema_;
  Statements statements_;
  std::shared_ptr<const Reach> reach_;
  std::string sql_;
  std::string momentSql_;
  std::shared_ptr<const Snapshots> snapshots_;
  Statements* readers_ = &statements_;
  bool hasOwnWrite_;
  bool mayBeLarge_;
};

}  // namespace rowcover
