#pragma once

#include "symbolic/candidate/finder.h"

namespace rowcover {

/// Turns a candidate's example world into a c-instance: the cells that `formula` depends on become labeled nulls or
/// constants, the rest `*`, and the conditions are those that make `formula` true. `encoder` has just the candidate's
/// rows. If the formula doesn't hold of the example, the instance stays ground.
CInstance generalize(Encoder& encoder, Candidate& candidate, Term formula);

}  // namespace rowcover
