#pragma once

#include <optional>

#include "engine/confirmation/mutant_runner.h"
#include "engine/confirmation/probe.h"
#include "execution/repeat.h"
#include "model/services.h"
#include "model/values/lineage.h"

namespace rowcover {

/// What decides the checks that a query needs.
struct QueryTraits {
  explicit QueryTraits(const Query& query);

  Lineage lineage;
  bool readsClock = false;
  bool clockDecides = false;  ///< A condition reads the clock, not only a value that is returned or written.
  int windows = 0;
  bool recurs = false;
  bool hasPolicies = false;
  bool hasOrder = false;  ///< An order decides which rows there are, or a value.
};

/// Runs one query on candidates: as it is written, as rowcover reprints it, and as a probe. A `clock` stands for now().
class Runner {
 public:
  Runner(const Query& query, const Services& services);

  const Query& query() const { return query_; }
  const Schema& schema() const { return schema_; }
  const QueryTraits& traits() const { return traits_; }
  const Reach& reach() const { return observer_.reach(); }
  Repeater& repeater() { return repeater_; }
  MutantRunner& mutantRunner() { return mutantRunner_; }
  bool repeatsInPlace() const { return repeatsInPlace_; }
  Tuple parametersOf(const CInstance& instance) const;

  GroundInstance ground(const CInstance& instance, GroundingOptions options, const Datum& clock);
  void load(std::optional<Trial>& trial, const std::string& script);
  /// Keeps a loaded trial if its rows are the same on every day.
  void load(std::optional<Trial>& trial, const CInstance& instance, const GroundingOptions& options,
            const Datum& clock);

  Outcome outcome(Trial& trial, const Tuple& parameters) { return observer_.observe(trial, parameters); }
  /// For comparing it with that of another statement, or on other rows.
  Outcome roughOutcome(Trial& trial, const Tuple& parameters) { return roughObserver_.observe(trial, parameters); }
  /// Gives rough outcomes of the statement with a mutant.
  std::unique_ptr<Observer> observerOf(const std::string& sql) const;
  /// The rough outcome of such a statement.
  Outcome outcomeOf(const std::string& sql, Trial& trial, const Tuple& parameters);
  /// Runs the statement, and leaves its effects for `trial.undo()`.
  void step(Trial& trial, const Tuple& parameters);
  /// Throws SqlError if the statement fails under that plan.
  Tuples rowsUnderAnotherPlan(Trial& trial, const Tuple& parameters);
  Tuples reprintedRows(Trial& trial, const Tuple& parameters, const Datum& clock, int tieBreak);
  ProbeResult probe(Trial& trial, const Tuple& parameters, const Datum& clock);

 private:
  /// The EXECUTE statement for a printed query.
  std::string prepared(Trial& trial, const std::string& key, const std::function<std::string()>& print,
                       const Tuple& parameters);

  const Query& query_;
  const Schema& schema_;
  QueryTraits traits_;
  Database& database_;
  Grounder& grounder_;
  std::string role_;
  Statements statements_;
  MutantRunner mutantRunner_;
  Observer observer_;
  Observer roughObserver_;
  std::map<std::string, std::unique_ptr<Observer>> others_;
  Repeater repeater_;
  bool repeatsInPlace_;
  std::map<std::string, std::string> printed_;
};

}  // namespace rowcover
