#pragma once

#include "engine/editing/inputs.h"
#include "engine/solving/search.h"

namespace rowcover {

/// Meets listed goals without the solver, by changing one cell of a fixture that it has found.
class Variation {
 public:
  Variation(Search& search, const Inputs& inputs);

  void varySolutions();
  /// Where one goal of a condition needed the solver, its others are mostly one cell away from that fixture.
  void varyAround(Confirmed& found, Encoding& encoding);

 private:
  /// Conditions that read the same, such as the items of an IN list: one value may serve them all.
  struct Group {
    std::set<Origin> origins;
    std::set<int> leaves;
    int bases = 0;  ///< The solutions that it was varied from.
  };

  /// Returns `failures`, plus one for each group whose neighbours PostgreSQL turned down, less one for each other.
  int vary(Confirmed& base, Encoding& encoding, const std::vector<const Group*>& groups, int failures);

  Search& search_;
  const Inputs& inputs_;
  std::vector<Group> groups_;
  std::set<Origin> tested_;
};

}  // namespace rowcover
