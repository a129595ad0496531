#pragma once

#include "engine/breeding/kinship.h"
#include "engine/breeding/world.h"
#include "engine/editing/boundary_values.h"

namespace rowcover::routine {

/// Values that the workload fixes.
struct Pinned {
  std::map<int, Datum> parameters;
  std::map<std::string, std::string> settings;
};

/// The values to try for each input. Those of a column keep its checks.
class Pools {
 public:
  Pools(const Flow& flow, const Program& program, const Pinned& pinned, Oracle& oracle);

  /// With its parts. Inputs that the code compares for equality get the same.
  Value first(int input) const;
  /// Plain values that differ from each other.
  const std::vector<Value>& ordinary(int input) const { return poolOf(input).ordinary; }
  /// The constants that it meets, their neighbours, and times around the clock.
  const std::vector<Value>& special(int input) const { return poolOf(input).special; }
  const std::vector<BoundaryValue>& boundary(int input) const { return poolOf(input).boundary; }
  bool isPinned(int input) const { return pinned_.contains(input); }
  /// The schema fills it and the code leaves it alone, so it needs no further rows.
  bool isLookup(const Table& table) const;

  const Kinship kinship;

 private:
  struct Pool {
    std::vector<Value> ordinary;
    std::vector<Value> special;
    std::vector<BoundaryValue> boundary;
  };

  const Pool& poolOf(int input) const { return pools_[kinship.classOf(input)[0]]; }
  void pin(int input, const Datum& value);
  void fill(int input, Oracle& oracle);
  Strings plainValues(const std::vector<int>& members, const Input& all, Oracle& oracle);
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
