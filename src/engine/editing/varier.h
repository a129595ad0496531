#pragma once

#include "engine/editing/merger.h"
#include "engine/engine.h"
#include "symbolic/candidate/neighbours.h"

namespace rowcover {

/// Makes the neighbours of one fixture, and keeps them: side by side where it can.
class Varier {
 public:
  /// `start` is the base's candidate, with the values that leave its clones the most room.
  Varier(Engine& engine, Confirmed& base, Candidate& start, Encoding& encoding, Merger& merger)
      : engine_(engine),
        search_(engine.search()),
        ledger_(engine.ledger),
        base_(base),
        start_(start),
        encoding_(encoding),
        inputs_(engine.subject.inputs()),
        merger_(merger) {}

  /// For the listed goals of some conditions, which read `origins`. Returns whether some had a neighbour, but none that
  /// could be kept.
  bool failsToVary(const std::vector<size_t>& numbers, const std::set<Origin>& origins);
  void finish();

 private:
  bool wantsAnswer(const std::vector<size_t>& numbers) const;
  /// Leaves the open goals that a row for which a condition is false can meet.
  void keepThoseOfFalseLeaves(std::vector<size_t>& numbers);
  bool mergeOtherKey(const std::set<Origin>& origins, std::vector<size_t> numbers);
  void mergeOtherValue(const std::set<Origin>& origins, std::vector<size_t> numbers);
  bool merge(const ChangedRows& changed, const std::vector<size_t>& numbers, NeighbourOptions options);
  bool keepAlone(Neighbour& neighbour, const std::vector<size_t>& numbers);
  void keep(const MergedCase& merged);

  Engine& engine_;
  Search& search_;
  Ledger& ledger_;
  Confirmed& base_;
  Candidate& start_;
  Encoding& encoding_;
  const Inputs& inputs_;
  Merger& merger_;
  /// By whether their rows are kept out. One that gets in would hide those from a minimum or a LIMIT.
  std::map<bool, MergedCase> open_;
};

}  // namespace rowcover
