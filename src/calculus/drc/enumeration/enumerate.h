#pragma once

#include "calculus/drc/formula.h"
#include "model/services.h"
#include "model/solution.h"

namespace rowcover {

/// The exact universal c-solution within the row bound, each c-instance with the fewest rows for its coverage.
Solution enumerateDrc(const drc::Query& query, const Services& services, const SearchSettings& settings);

/// Whether no database within the row bound, of the values that `enumerateDrc` tries, gives an answer. No row is
/// loaded.
bool hasNoAnswer(const drc::Query& query, const Services& services, const SearchSettings& settings);

}  // namespace rowcover
