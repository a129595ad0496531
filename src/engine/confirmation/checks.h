#pragma once

#include "engine/confirmation/runner.h"
#include "engine/confirmation/verdict.h"

namespace rowcover {

/// Why a candidate can't be a fixture, if it can't.
using Fault = std::optional<std::string>;

/// Runs it again, and notes in the verdict what varies.
Fault checkRepeatable(Runner& runner, const CInstance& instance, Verdict& verdict);
/// The result must be `today`'s on each of kClocks. Leaves in the verdict the branch ids that all days have.
Fault checkOtherDays(Runner& runner, const CInstance& instance, const Tuples& today, Verdict& verdict);
/// Takes out of the verdict the branch ids that the real write doesn't bear out, and notes their leaves.
void checkWrites(Runner& runner, Trial& trial, const Tuple& parameters, Verdict& verdict);
/// No tie may decide the result. Notes in the verdict whether the order is fixed.
Fault checkOrder(Runner& runner, Trial& trial, const Tuple& parameters, Verdict& verdict);
/// Those of `mutants` that give another result on the trial's rows.
Mutants killedOn(Runner& runner, Trial& trial, const Tuple& parameters, const Datum& clock, const Verdict& verdict,
                 Mutants mutants);

}  // namespace rowcover
