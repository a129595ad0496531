#pragma once

#include "sql/plan.h"

namespace rowcover {

/// For each write of the query, a query for what it does to its table: a row for each that it changes, with whether it
/// goes, its old identity and its new values. Both statements of a pair get the same columns for a table.
std::vector<Query> effectsOf(const Query& query, const Query& other);

}  // namespace rowcover
