#pragma once

#include "model/routine/kinship.h"
#include "model/routine/parts.h"
#include "model/values/boundary_values.h"

namespace rowcover::routine {

/// Values that the workload fixes.
struct Pinned {
  std::map<int, Datum> parameters;
  std::map<std::string, std::string> settings;
};

/// What decides the boundary values of an input, as far as the flow tells it.
Input inputOf(const FlowInput& input);

/// The values to try for each input. Those of a column keep its checks.
class Pools {
 public:
  Pools(const Flow& flow, const Program& program, const Pinned& pinned, Oracle& oracle);

  /// With its parts. Inputs that the code compares for equality get the same.
  Entry first(int input) const;
  /// Plain values that differ from each other.
  const std::vector<Entry>& ordinary(int input) const { return poolOf(input).ordinary; }
  /// The constants that it meets, their neighbours, and times around the clock.
  const std::vector<Entry>& special(int input) const { return poolOf(input).special; }
  const std::vector<BoundaryValue>& boundary(int input) const { return poolOf(input).boundary; }
  bool isPinned(int input) const { return pinned_.contains(input); }
  /// The schema fills it and the code leaves it alone, so it needs no further rows.
  bool isLookup(const Table& table) const;

  const Kinship kinship;

 private:
  struct Pool {
    std::vector<Entry> ordinary;
    std::vector<Entry> special;
    std::vector<BoundaryValue> boundary;
  };

  const Pool& poolOf(int input) const { return pools_[kinship.classOf(input)[0]]; }
  void pin(int input, const Datum& value);
  void fill(int input, Oracle& oracle);
  Strings plainValues(const std::vector<int>& members, const FlowInput& all, Oracle& oracle);
  /// Those that the class's type and its columns take.
  Strings valid(const std::vector<int>& members, Strings values, Oracle& oracle) const;

  const Flow& flow_;
  const Program& program_;
  std::vector<Pool> pools_;  ///< By the first input of a class.
  std::set<int> filled_;
  std::map<int, Datum> pinned_;
  int keyClasses_ = 0;
};

}  // namespace rowcover::routine
