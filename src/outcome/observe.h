#pragma once

#include "outcome/outcome.h"
#include "outcome/trial.h"

namespace rowcover {

/// The one way to an outcome: runs the statement on the trial's rows and undoes it. `mayWrite` says whether to look for
/// changed rows. Rows come in the server's order. Throws SqlError.
Outcome observe(Trial& trial, const std::string& sql, bool mayWrite);

/// Whether the statement has an INSERT, UPDATE or DELETE. Throws QueryError if it doesn't parse.
bool writesRows(const std::string& sql);

}  // namespace rowcover
