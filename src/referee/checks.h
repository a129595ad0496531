#pragma once

#include <array>

#include "referee/runner.h"
#include "referee/verdict.h"

namespace rowcover {

/// Why a candidate can't be a fixture, if it can't.
using Fault = std::optional<std::string>;

/// The reference time; the last moment of a leap day (a Sunday); the first of a year (a Monday); the end of a long
/// month after a short one; a Saturday in mid-month; and a day far off.
inline const std::array<Datum, 6> kClocks = {
    kReferenceTime,           "2032-02-29 23:59:59.5+00", "2035-01-01 00:00:00.5+00",
    "2033-03-31 08:00:00+00", "2034-07-15 17:30:00+00",   "2399-12-31 12:00:00+00"};

/// Runs it again, and notes in the verdict what varies.
Fault checkRepeatable(Runner& runner, const CInstance& instance, Verdict& verdict);
/// The result must be `today`'s on each of kClocks. Leaves in the verdict the marks that all days have.
Fault checkOtherDays(Runner& runner, const CInstance& instance, const Tuples& today, Verdict& verdict);
/// No tie may decide the result. Notes in the verdict whether the order is fixed.
Fault checkOrder(Runner& runner, Trial& trial, const Tuple& parameters, Verdict& verdict);
/// Those of `mistakes` that give another result on the trial's rows.
Mistakes caughtOn(Runner& runner, Trial& trial, const Tuple& parameters, const Datum& clock, const Verdict& verdict,
                  Mistakes mistakes);

}  // namespace rowcover
