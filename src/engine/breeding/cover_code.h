#pragma once

#include "engine/breeding/subject.h"
#include "model/solution.h"

namespace rowcover::routine {

/// Whether the statement reaches a routine of the schema, a policy or a trigger's condition.
bool reachesCode(const std::string& sql, const BindContext& context);
/// The values that the settings which the statement or its rows read have in most fixtures.
std::map<std::string, std::string> usualSettings(const Subject& subject);
/// The table whose key a setting holds, as that of the users; -1 if there is none.
int tableNamedBySettings(const Subject& subject);
/// Adds the branches of the statement's code to `solution`, and fixtures that cover them and kill its mutants. The same
/// goes for the statement's own conditions where they are still open. Without the `query` that the solver
/// took, it lists those, too.
void coverCode(const Subject& subject, const Query* query, const SearchSettings& settings, Solution& solution);

}  // namespace rowcover::routine
