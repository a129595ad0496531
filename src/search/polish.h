#pragma once

#include "encode/universe.h"
#include "smt/model.h"

namespace rowcover {

/// Drops the rows that the formula can do without.
void dropSpareRows(Universe& universe, smt::ModelEditor& editor);

/// Replaces the solver's arbitrary values by ones that read well, and makes cells differ unless they must agree.
/// Another `attempt` gives other values.
void polishValues(Universe& universe, smt::ModelEditor& editor, int attempt);

}  // namespace rowcover
