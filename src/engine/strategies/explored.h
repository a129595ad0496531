#pragma once

#include "engine/editing/packing.h"
#include "engine/solving/search.h"
#include "model/mutants/slips.h"

namespace rowcover {

/// Adds fixtures with boundary rows and values to the ledger, by editing those that have an answer.
class ValueExplorer {
 public:
  ValueExplorer(Search& search, const Inputs& inputs) : search_(search), inputs_(inputs) {}

  /// A second call edits the fixtures that have come since, for the inputs that didn't matter before: a sort key
  /// doesn't in a single row.
  void explore();

 private:
  Search& search_;
  const Inputs& inputs_;
  std::set<const Confirmed*> seen_;
  Packed packed_;
  bool hadRows_ = false;
};

/// Adds fixtures that kill the mutants which the others miss. Returns the mutants that still escape.
std::vector<Slip> exploreSlips(Search& search, const Inputs& inputs);

}  // namespace rowcover
