#pragma once

#include "cinstance/instance.h"
#include "mistakes/mistakes.h"
#include "outcome/outcome.h"
#include "referee/probe.h"

namespace rowcover {

/// What PostgreSQL found on one ground instance.
struct Verdict {
  GroundingOptions grounding;
  GroundInstance ground;
  Outcome outcome;
  ProbeResult probe;
  std::set<int> doubtedLeaves;  ///< The reprint doesn't give them the values that the statement did.
  Mistakes caught;              ///< Of those that it was asked about, the ones that give another result.
};

struct Refutation {
  std::string reason;
  bool queryFailed = false;
  bool ranIntoLimit = false;
};

}  // namespace rowcover
