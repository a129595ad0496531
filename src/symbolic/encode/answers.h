#pragma once

#include <map>

#include "sql/plan.h"
#include "symbolic/encode/value.h"

namespace rowcover {

/// A query's result.
struct Answers {
  Rows rows;
  std::vector<Values> outputs;
  std::vector<size_t> positionsInRow;  ///< For each output, how many before it come from the same row.
  std::vector<Values> sortKeys;
  std::vector<SortKey> order;
  Term assumed;

  Term any() const;
  /// For each branch id, when some answer has it.
  std::map<int, Term> branchIds() const;
};

}  // namespace rowcover
