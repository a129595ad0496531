#pragma once

#include "checks/migrate/renames.h"
#include "model/solution.h"
#include "sql/oracle.h"

namespace rowcover {

/// Changes as little of the fixture's script as makes it load on the present schema, and gives the changes that it
/// expects their columns' present names. It changes no expected value. Returns what it did, in a few words each;
/// nothing if the fixture was fine. Throws QueryError, and changes nothing, if it finds no way.
Strings carryOver(Fixture& fixture, const std::vector<Type>& parameterTypes, const Renames& renames,
                  const Schema& schema, Oracle& oracle);

}  // namespace rowcover
