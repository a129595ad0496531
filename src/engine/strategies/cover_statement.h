#pragma once

#include "engine/breeding/subject.h"
#include "model/solution.h"

namespace rowcover {

/// Covers any statement. The solver takes what it can translate; the search takes the code that the statement runs, and
/// the statement itself where the solver finds no answer. `subject` makes what the search needs, once.
Solution coverStatement(const std::string& sql, const std::map<int, Datum>& pinned,
                        const std::function<const routine::Subject&()>& subject, const Services& services,
                        const SearchSettings& settings);

}  // namespace rowcover
