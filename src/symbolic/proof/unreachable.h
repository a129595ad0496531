#pragma once

#include <optional>
#include <string>

#include "model/branches.h"
#include "symbolic/encode/universe.h"
#include "symbolic/smt/solver.h"

namespace rowcover {

/// Tries to prove that no database of any size covers the branch. If so, says which conditions and constraints clash.
std::optional<std::string> proveUnreachable(const Query& query, int branchId, Universe& universe, smt::Engine& engine);
/// Whether a statement without an answer does nothing else either.
bool isAllInAnswers(const Query& query, const Schema& schema);
/// Tries to prove that the query has no answer on any database.
std::optional<std::string> proveEmpty(const Query& query, Universe& universe, smt::Engine& engine);

/// Whether it is proved that the query is the same with this inner join as a left join.
bool mayAsWellBeLeft(const Query& query, const PlanPtr& join, Universe& universe, smt::Engine& engine);

}  // namespace rowcover
