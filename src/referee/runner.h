#pragma once

#include <optional>

#include "cinstance/instance.h"
#include "outcome/observe.h"
#include "referee/probe.h"
#include "values/lineage.h"

namespace rowcover {

/// What decides the checks that a query needs.
struct QueryTraits {
  QueryTraits(const Query& query, const Schema& schema);

  Lineage lineage;
  bool readsClock = false;
  bool mayChange = false;  ///< Two runs on the same rows may differ.
  bool hasPolicies = false;
  bool hasOrder = false;  ///< An order decides which rows there are, or a value.
};

/// Runs one query on candidates: as it is written, as rowcover reprints it, and as a probe. A `clock` stands for now().
class Runner {
 public:
  Runner(const Query& query, const Schema& schema, Database& database, Grounder& grounder, std::string role);

  const Query& query() const { return query_; }
  const Schema& schema() const { return schema_; }
  const QueryTraits& traits() const { return traits_; }
  Tuple parametersOf(const CInstance& instance) const;

  GroundInstance ground(const CInstance& instance, GroundingOptions options, const Datum& clock);
  void load(std::optional<Trial>& trial, const std::string& script);
  /// Keeps a loaded trial if its rows are the same on every day.
  void load(std::optional<Trial>& trial, const CInstance& instance, const GroundingOptions& options,
            const Datum& clock);

  Outcome outcome(Trial& trial, const Tuple& parameters);
  /// The statement's rows when the planner may not hash or scan.
  Tuples rowsUnderAnotherPlan(Trial& trial, const Tuple& parameters);
  Tuples reprintedRows(Trial& trial, const Tuple& parameters, const Datum& clock, int tieBreak);
  ProbeResult probe(Trial& trial, const Tuple& parameters, const Datum& clock);

 private:
  /// The EXECUTE statement for a printed query.
  std::string prepared(const std::string& key, const std::function<std::string()>& print, const Tuple& parameters);

  const Query& query_;
  const Schema& schema_;
  QueryTraits traits_;
  Database& database_;
  Grounder& grounder_;
  std::string role_;
  Statements statements_;
  std::map<std::string, std::string> printed_;
};

}  // namespace rowcover
