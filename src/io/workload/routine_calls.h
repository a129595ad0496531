#pragma once

#include "base/schema.h"
#include "io/workload/workload.h"

namespace rowcover {

/// Adds a query for each routine that the workload's `functions` match, unless it has one of that name. Throws
/// InputError for a pattern that matches none.
void addRoutineCalls(Workload& workload, const Schema& schema);
/// Whether a statement can call it: it is the schema's own, and no trigger's or type's.
bool isCallable(const Routine& routine);
/// Supabase's own, which only a pattern that names their schema takes.
bool isOfPlatform(const Routine& routine);

}  // namespace rowcover
