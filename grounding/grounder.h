#pragma once

#include "grounding/dataset.h"
#include "grounding/trigger_effects.h"
#include "model/instance.h"
#include "sql/oracle.h"

namespace rowcover {

/// Gives each required column that a c-instance leaves open a value that suits its name, and makes its copies.
class RowGrounder : public Grounder {
 public:
  RowGrounder(const Schema& schema, Oracle& oracle) : schema_(schema), oracle_(oracle), effects_(schema) {}

  Dataset rowsOf(const CInstance& instance, const GroundingOptions& options);
  GroundInstance ground(const CInstance& instance, const GroundingOptions& options) override;
  double secondsSpent() const { return secondsSpent_; }

  std::string partitionSql;  ///< Every fixture opens with it.
  /// Every fixture sets these. One that is left alone reads as NULL or as '', depending on what the session ran before.
  std::map<std::string, std::string> settings;
  int tableOfUsers =
      -1;  ///< That of the row which the settings name. Its triggers expect that nobody is signed in yet.
  std::set<int> watchedTables;  ///< Those that the query reads.

 private:
  /// The SQL for a value that holds only in this run; else empty.
  std::string lookupOf(const Datum& value);
  std::string fillerFor(const Table& table, int column, size_t index);

  const Schema& schema_;
  Oracle& oracle_;
  std::map<std::pair<int, int>, Strings> checked_;
  TriggerEffects effects_;
  double secondsSpent_ = 0;
};

}  // namespace rowcover
