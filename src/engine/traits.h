#pragma once

#include "model/values/lineage.h"

namespace rowcover {

/// What decides the checks that a query needs.
struct QueryTraits {
  QueryTraits() = default;
  explicit QueryTraits(const Query& query);

  Lineage lineage;
  bool readsClock = false;
  bool clockDecides = false;  ///< A condition reads the clock, not only a value that is returned or written.
  int windows = 0;
  bool recurs = false;
  bool hasPolicies = false;
  bool hasOrder = false;  ///< An order decides which rows there are, or a value.
};

}  // namespace rowcover
