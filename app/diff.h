#pragma once

#include "app/command_line.h"
#include "app/pipeline.h"

namespace rowcover {

/// `diff OLD.yaml NEW.yaml`, and `diff WORKLOAD --against REF`.
int diffWorkloads(const Arguments& arguments);
/// Where the workload's two queries differ on the user's data, a few of its rows on which they still do.
Solution differencesOnData(const Workload& workload, const Arguments& arguments, postgres::Project& scratch);

}  // namespace rowcover
