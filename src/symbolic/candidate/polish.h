#pragma once

#include "symbolic/encode/universe.h"
#include "symbolic/smt/model_editor.h"

namespace rowcover {

/// The constants that the cell's class is compared with.
Numbers constantsAround(Universe& universe, const Meaning& cell);

/// Best first: values that suit the column, then round ones near its constants, then near `now`.
Numbers readableValues(Universe& universe, Term variable, const Rational& now, int tries);

/// Replaces the solver's arbitrary values by ones that read well, and makes cells differ unless they must agree.
/// Each number of `tries` gives other values.
void polishValues(Universe& universe, smt::ModelEditor& editor, int tries);

}  // namespace rowcover
