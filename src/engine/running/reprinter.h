#pragma once

#include "engine/running/probe.h"
#include "execution/trial.h"
#include "model/mutants/mutants.h"

namespace rowcover {

/// Runs the SQL that rowcover prints for a bound query: the query itself, its probe and its mutants. Planning a mutant
/// costs ten times as much as running it, so all mutants of one condition share a plan and a run, and each plan serves
/// every day and both tie-breaks.
class Reprinter {
 public:
  /// How the reprints are to run.
  struct Setting {
    Tuple parameters;
    Datum clock;  ///< Stands for now(), if set.
    int tieBreak = 0;
    std::string prologue;
  };

  Reprinter(const Query& query, Database& database) : query_(query), statements_(database), ownStatements_(database) {}

  /// The query's own rows. These two throw SqlError if it fails on the trial's rows.
  Tuples rows(Trial& trial, const Setting& setting);
  ProbeResult probe(Trial& trial, const Setting& setting);

  /// Nothing if it fails on the trial's rows.
  std::optional<Tuples> rowsOf(const PlanPtr& root, Trial& trial, const Setting& setting);
  /// Without an entry for a mutant that fails.
  std::map<const Mutant*, Tuples> rowsOf(const Mutants& mutants, Trial& trial, const Setting& setting);

 private:
  /// The EXECUTE statement for the query or its probe.
  std::string prepared(Trial& trial, const Setting& setting, bool isProbe);
  /// Adds none if some mutant fails.
  void addRowsOfAlternatives(const Mutants& mutants, Trial& trial, const Setting& setting,
                             std::map<const Mutant*, Tuples>& rows);
  std::optional<Tuples> run(const std::string& sql, const std::vector<Type>& types, Trial& trial,
                            const Setting& setting);

  const Query& query_;
  Statements statements_;
  Statements ownStatements_;  ///< These are never cleared to make room.
  std::map<std::tuple<bool, bool, int>, std::string> ownTexts_;
  std::set<std::string> tooLarge_;  ///< Each has run into a limit, which may have taken the whole timeout.
  /// By the plan or the alternatives that were printed, and by whether clock and tie-break are set.
  std::map<std::tuple<std::shared_ptr<const void>, bool, bool>, std::string> printed_;
};

}  // namespace rowcover
