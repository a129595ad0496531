#pragma once

#include "execution/trial.h"
#include "model/instance.h"

namespace rowcover {

/// Whether the trial's rows keep the workload's rules, which the database doesn't enforce.
bool keepsRules(Trial& trial, const CInstance& instance, const Schema& schema);

}  // namespace rowcover
