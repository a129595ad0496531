#pragma once

#include "engine/running/probe.h"
#include "execution/outcome.h"
#include "model/instance.h"
#include "model/mutants/mutants.h"

namespace rowcover {

/// What PostgreSQL found on one ground instance.
struct Verdict {
  GroundingOptions grounding;
  GroundInstance ground;
  Outcome outcome;
  ProbeResult probe;
  std::set<int> doubtedLeaves;  ///< The reprint doesn't give them the values that the statement did.
  Mutants killed;               ///< Of those that it was asked about, the ones that give another result.
};

inline constexpr const char* kGoalNotMet = "the rows did not meet the goal";

struct Refutation {
  std::string reason;
  bool queryFailed = false;
  bool ranIntoLimit = false;
  bool isError = false;         ///< Of the query, or in loading the rows.
  bool isLeftToChance = false;  ///< A tie, a random order or the plan decides the result.
};

}  // namespace rowcover
