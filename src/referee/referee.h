#pragma once

#include <optional>
#include <variant>

#include "cinstance/solution.h"
#include "outcome/observe.h"
#include "referee/probe.h"
#include "values/lineage.h"

namespace rowcover {

/// What PostgreSQL found on one ground instance.
struct Verdict {
  GroundingOptions grounding;
  GroundInstance ground;
  Outcome outcome;
  ProbeResult probe;
  std::vector<size_t> told;  ///< Which of the rivals give another result.
};

struct Refutation {
  std::string reason;
  bool queryFailed = false;
};

/// A query to tell from the original.
struct Rival {
  PlanPtr root;
  bool reorders = false;
};

/// Loads candidates and has PostgreSQL say what they do. It accepts one only if the result is the same under another
/// plan, with every tie broken either way, and on other days.
class Referee {
 public:
  Referee(const Query& query, const Schema& schema, Database& database, Grounder& grounder, std::string role);

  std::variant<Verdict, Refutation> judge(const CInstance& instance, const GroundingOptions& grounding,
                                          const std::vector<Rival>& rivals);
  /// For an instance that was accepted before.
  std::vector<size_t> tell(const CInstance& instance, const Verdict& verdict, const std::vector<Rival>& rivals);
  /// The ways to write the instance that are worth trying, best first.
  static std::vector<GroundingOptions> groundings(const CInstance& instance);

 private:
  Tuple parametersOf(const CInstance& instance) const;
  GroundInstance ground(const CInstance& instance, GroundingOptions options, const Datum& clock);
  void load(std::optional<Trial>& trial, const CInstance& instance, const GroundingOptions& options,
            const Datum& clock);
  Tuples emulated(Trial& trial, const Tuple& parameters, const Datum& clock, int tieBreak);
  ProbeResult probe(Trial& trial, const Tuple& parameters, const Datum& clock);
  std::optional<std::string> checkRepeatable(const CInstance& instance, Verdict& verdict);
  std::optional<std::string> checkOtherDays(const CInstance& instance, const Tuples& today, Verdict& verdict);
  std::optional<std::string> checkOrder(Trial& trial, const Tuple& parameters, Verdict& verdict);
  void dropUntold(Trial& trial, const Tuple& parameters, const Datum& clock, const Verdict& verdict,
                  const std::vector<Rival>& rivals, std::vector<size_t>& told);
  bool mayBeUnstable(int column, const CInstance& instance) const;
  /// The EXECUTE statement for a printed query.
  std::string prepared(const std::string& key, const std::function<std::string()>& print, const Tuple& parameters);

  const Query& query_;
  const Schema& schema_;
  Database& database_;
  Grounder& grounder_;
  std::string role_;
  Statements statements_;
  std::map<std::string, std::string> printed_;
  Lineage lineage_;
  bool readsClock_ = false;
  bool mayChange_ = false;
  bool hasOrder_ = false;
};

}  // namespace rowcover
