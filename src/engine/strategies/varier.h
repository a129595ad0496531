#pragma once

#include "engine/editing/gatherer.h"
#include "engine/solving/search.h"
#include "symbolic/candidate/variants.h"

namespace rowcover {

/// Makes the variants of one fixture, and keeps them: side by side where it can.
class Varier {
 public:
  /// `start` is the base's candidate, with the values that leave its twins the most room.
  Varier(Search& search, Confirmed& base, Candidate& start, Encoding& encoding, const Inputs& inputs,
         Gatherer& gatherer)
      : search_(search),
        ledger_(search.ledger),
        base_(base),
        start_(start),
        encoding_(encoding),
        inputs_(inputs),
        gatherer_(gatherer) {}

  /// For the listed goals of some conditions, which read `origins`. Returns whether some had a variant, but none that
  /// could be kept.
  bool failsToVary(const std::vector<size_t>& numbers, const std::set<Origin>& origins);
  void finish();

 private:
  bool wantsAnswer(const std::vector<size_t>& numbers) const;
  /// Leaves the open goals that a row for which a condition is false can meet.
  void keepThoseOfFalseLeaves(std::vector<size_t>& numbers);
  bool gatherOtherKey(const std::set<Origin>& origins, std::vector<size_t> numbers);
  void gatherOtherValue(const std::set<Origin>& origins, std::vector<size_t> numbers);
  bool gather(const ChangedRows& changed, const std::vector<size_t>& numbers, VariantOptions options);
  bool keepAlone(Variant& variant, const std::vector<size_t>& numbers);
  void keep(const Gathering& gathering);

  Search& search_;
  Ledger& ledger_;
  Confirmed& base_;
  Candidate& start_;
  Encoding& encoding_;
  const Inputs& inputs_;
  Gatherer& gatherer_;
  /// By whether their rows are kept out. One that gets in would hide those from a minimum or a LIMIT.
  std::map<bool, Gathering> open_;
};

}  // namespace rowcover
