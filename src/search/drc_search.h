#pragma once

#include "drc/formula.h"
#include "search/sql_search.h"

namespace rowcover {

/// The exact universal c-solution within the row bound, each c-instance with the fewest rows for its coverage.
Solution searchDrc(const drc::Query& query, const Services& services, const SearchSettings& settings);

}  // namespace rowcover
